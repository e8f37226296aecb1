// The phases of Analysis that belong to [transport].
#include <fmt/core.h>

#include "api/runs/analysis.h"
#include "api/runs/checkpointer.h"
#include "api/transport_state.h"
#include "transport/pore_volume.h"

namespace cutflux::internal {

void Analysis::check_porosity() {
  const auto varies = [](const Region& region) {
    return region.porosity.data || !region.porosity.value.is_constant();
  };
  if (case_.transport && std::ranges::any_of(case_.problem.regions, varies))
    cell_pore_volumes(case_.problem, mesh());
}

void Analysis::transport(Checkpointer& checkpointer) {
  if (!case_.transport || !solution_) return;
  record_output();
  try {
    transport_ = make_state<TransportState>(Access::state(solution()), *case_.transport);
    const TransportFigures& found = transport_->figures;
    summary_.transport = found;
    summary_.seconds.time_of_flight = phase_.lap();
    for (const std::string& warning : transport_->warnings) warn(warning);
    context_.progress(fmt::format(
        "\ntransport swept pore volume {:.8g}, mean residence time {:.8g}, Lorenz coefficient {:.4f}  "
        "({:.2f} s)",
        found.pore_volume, found.mean_residence_time, found.lorenz, *summary_.seconds.time_of_flight));
    if (case_.transport->tracer) run_tracer(checkpointer);
  } catch (const CollectiveError& error) {
    if (error.code() == ExitCode::checkpointed) throw;
    transport_failure_ = error;
    summary_.warnings.emplace_back(error.what());
  }
}

void Analysis::run_tracer(Checkpointer& checkpointer) {
  transport_->run_tracer(context_.progress, checkpointer.take_saved_tracer(), [&](const TracerRun& run) {
    checkpointer.after_tracer_step(system(), unknowns_, run);
  });
  summary_.transport = transport_->figures;
  summary_.seconds.tracer = phase_.lap();
  const TracerBalance balance = transport_->figures.tracer.value();
  context_.progress(fmt::format(
      "tracer    {:.8g} has entered, {:.8g} has left and {:.8g} is stored; imbalance {:.1e}  ({:.2f} s)",
      balance.entered, balance.left, balance.stored, balance.imbalance, *summary_.seconds.tracer));
}

}  // namespace cutflux::internal

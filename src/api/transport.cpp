#include "cutflux/transport.h"

#include <fmt/core.h>

#include "api/transport_state.h"
#include "io/description/transport.h"
#include "io/output/breakthrough.h"

namespace cutflux {
namespace internal {
namespace {

/// A slow share of the flow cannot be told from the solver's error below this many times its residual.
constexpr double noise_over_residual = 100;
constexpr double doubtful_correction = 0.05;
/// Flow through the bore of a well is worth a warning beyond this share of all flow.
constexpr double notable_crossflow = 0.01;
/// A tracer run reports at each tenth of its steps, and at least this often.
constexpr double seconds_between_reports = 10;

}  // namespace

TransportState::TransportState(std::shared_ptr<const SolutionState> solved, Transport given)
    : flow(std::move(solved)),
      settings(std::move(given)),
      network(*flow->system->system, flow->solution,
              flow->estimate.is_still
                  ? HUGE_VAL
                  : std::max(settings.stagnant_below, noise_over_residual * flow->report.residual)),
      times(time_of_flight(network)),
      figures{times.pore_volume, times.flow_rate, times.mean_residence_time, times.lorenz,
              network.correction()} {
  if (times.flow_rate == 0)
    warnings.emplace_back("No fluid enters the domain and leaves it again, so there is no time of flight.");
  if (network.correction() > doubtful_correction) {
    warnings.push_back(fmt::format(
        "For transport the flows had to change by {:.0f}% on average to balance, and its results are no more "
        "accurate than that. Use sealed walls, a finer mesh or a smaller solver.tolerance.",
        100 * network.correction()));
  }
  const std::vector<Well>& wells = flow->system->problem.wells;
  if (wells.empty()) return;
  const std::vector<double> entering = network.port_rates(-1);
  const std::vector<double> leaving = network.port_rates(1);
  for (const Well& well : wells) {
    const auto port = std::ranges::find(network.ports(), well.name) - network.ports().begin();
    const double through = std::min(entering[port], leaving[port]);
    if (through <= notable_crossflow * times.flow_rate) continue;
    warnings.push_back(
        fmt::format("A flow of {:.3g} passes through the bore of the well \"{}\", in at one depth and out at "
                    "another. Transport "
                    "takes what comes out as fresh fluid, without the age and the tracer of what went in.",
                    through, well.name));
  }
}

void TransportState::run_tracer(const Progress& progress, std::optional<SavedTracer> saved,
                                const std::function<void(const TracerRun&)>& after_step) {
  const int steps = settings.tracer.value().steps;
  TracerRun run(network, settings.tracer.value());
  if (saved) {
    const bool fits = run.resume(*std::move(saved));
    progress(fits ? fmt::format("tracer    goes on after step {}", run.steps_done())
                  : "tracer    starts afresh, as the saved one was on another mesh");
  }
  double last_report = MPI_Wtime();
  while (!run.is_done()) {
    run.advance();
    const int done = run.steps_done();
    const bool is_late = on_any_rank(network.comm(), MPI_Wtime() - last_report > seconds_between_reports);
    if (is_late || 10 * done / steps > 10 * (done - 1) / steps) {
      progress(fmt::format("tracer    step {} of {}, time {:.6g}", done, steps, run.time_after(done)));
      last_report = MPI_Wtime();
    }
    if (after_step) after_step(run);
  }
  figures.tracer = run.balance();
  breakthrough = run.breakthrough();
  concentrations = run.concentrations();
}

std::vector<Field> TransportState::fields() const {
  std::vector<Field> result;
  if (settings.time_of_flight) {
    result.push_back({"time_from_inflow", 1, network.by_cell(times.from_inflow)});
    result.push_back({"time_to_outflow", 1, network.by_cell(times.to_outflow)});
  }
  if (figures.tracer) result.push_back({"concentration", 1, network.by_cell(concentrations)});
  return result;
}

}  // namespace internal

Transport Transported::settings() const { return state_->settings; }

TransportFigures Transported::figures() const { return state_->figures; }

Breakthrough Transported::breakthrough() const { return state_->breakthrough; }

std::vector<std::string> Transported::warnings() const { return state_->warnings; }

std::vector<std::optional<Values>> Transported::sample(const std::vector<Point>& points) const {
  const internal::TransportState& state = *state_;
  const auto carried = [&](internal::Index cell) {
    const internal::Index volume = state.network.volume_of(cell);
    const bool timed = state.settings.time_of_flight;
    return Point{timed ? state.times.from_inflow[volume] : NAN, timed ? state.times.to_outflow[volume] : NAN,
                 state.figures.tracer ? state.concentrations[volume] : NAN};
  };
  return internal::public_call([&] { return sample_solution(*state.flow, points, carried); });
}

FieldPiece Transported::fields() const {
  return internal::public_call([&] { return fields_of(*state_->flow, state_->fields()); });
}

void Transported::write(const std::filesystem::path& folder) const {
  internal::public_call([&] {
    write_solution(*state_->flow, folder, state_->fields());
    MPI_Comm comm = state_->network.comm();
    internal::collectively(comm, [&] {
      if (state_->figures.tracer && internal::rank_of(comm) == 0)
        internal::write_breakthrough(folder, state_->breakthrough);
    });
  });
}

Transported transport(const Solution& solution, const Transport& settings,
                      const std::function<void(const std::string&)>& progress) {
  return internal::public_call([&] {
    const auto& flow = internal::Access::state(solution);
    Transport checked;
    internal::collectively(flow->system->mesh->comm, [&] {
      checked = checked_transport(settings, flow->system->problem, internal::InputKey());
    });
    const auto state = internal::make_state<internal::TransportState>(flow, checked);
    if (checked.tracer) state->run_tracer(progress ? progress : internal::silent);
    return internal::Access::wrap<Transported>(state);
  });
}

}  // namespace cutflux

#include "api/runs/analysis.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "api/runs/admission.h"
#include "api/runs/checkpointer.h"
#include "api/transport_state.h"
#include "core/invariant.h"
#include "core/memory.h"
#include "core/traffic.h"
#include "cutflux/session.h"
#include "darcy/data_checks.h"
#include "io/words.h"
#include "mesh/refinement.h"
#include "results/errors.h"
#include "solvers/choice.h"
#include "solvers/condition.h"

namespace cutflux::internal {

Analysis::Analysis(const RunContext& context, const Case& input)
    : context_(context),
      case_(input),
      drive_{input.problem.boundaries, input.problem.pressure_gradient},
      phase_(context.comm) {
  require_suitable(input.problem, input.solver);
  summary_.version = version();
  summary_.ranks = size_of(context.comm);
  for (const std::string& fact : input.facts) context.progress("read      " + fact);
  for (const std::string& notice : input.notices) warn(notice);

  traffic() = {};
  if (input.adapt)
    adapter_.emplace(context.comm, *input.adapt, workload_of(input), memory_at_hand().bytes,
                     context.progress);
  first_mesh_ = make_state<MeshState>(context.comm, MeshInput{input.problem});
  if (adapter_) first_mesh_ = adapter_->resolve_features(first_mesh_, input.problem);
  use_mesh(first_mesh_);
  if (!adapter_) give_warnings();
}

void Analysis::use_mesh(std::shared_ptr<const MeshState> mesh) {
  if (mesh == mesh_) return;
  mesh_ = std::move(mesh);
  const MeshStatistics& found = mesh_->mesh->statistics();
  summary_.cells = {found.active_cells, found.cut_cells, found.levels};
  summary_.geometry = {found.volume, found.area, mesh_->mesh->components().global_count()};
  summary_.aggregates = {found.aggregates, found.largest_aggregate, found.promoted_roots, found.checksum};
  const double seconds = phase_.lap();
  summary_.seconds.geometry += seconds;
  context_.progress(fmt::format(
      "geometry  {} cells{}, {} of them cut, in {} aggregates; volume {:.10g}, area {:.10g}  ({:.2f} s)",
      found.active_cells, found.levels > 0 ? fmt::format(" on {} levels", found.levels) : "", found.cut_cells,
      found.aggregates, found.volume, found.area, seconds));
}

// An adaptive run gives only those of its last mesh, as refining mends most.
void Analysis::give_warnings() {
  for (const std::string& warning : mesh_->warnings) warn(warning);
  if (!system_) return;
  for (const std::string& warning : system_->warnings) warn(warning);
}

Problem Analysis::problem() const {
  Problem posed = case_.problem;
  posed.boundaries = drive_.boundaries;
  posed.pressure_gradient = drive_.pressure_gradient;
  return posed;
}

const System& Analysis::system() const {
  CUTFLUX_ASSERT(system_ != nullptr);
  return *system_->system;
}

const cutflux::Solution& Analysis::solution() const {
  CUTFLUX_ASSERT(solution_.has_value());
  return *solution_;
}

void Analysis::warn(const std::string& warning) {
  if (std::ranges::count(summary_.warnings, warning) > 0) return;  // upscale solves several times
  summary_.warnings.push_back(warning);
  context_.warn(warning);
}

void Analysis::record_boundaries(const Boundary& boundary) {
  summary_.boundaries.clear();
  for (Index name = 0; name < count(boundary.names()); ++name) {
    summary_.boundaries.push_back({boundary.names()[name], boundary.areas()[name]});
  }
}

void Analysis::check_problem() {
  give_warnings();
  const Problem posed = problem();
  const Boundary boundary(posed, mesh());
  record_boundaries(boundary);
  for (const std::string& warning : boundary.warnings()) warn(warning);
  for (const std::string& warning : check_data(posed, mesh())) warn(warning);
  if (posed.wells.empty()) return;
  const Element element(posed.grid, posed.element(), mesh().statistics().levels);
  const WellTerms wells(posed, mesh(), boundary, make_forms(posed, mesh(), element, boundary, {}));
  for (Index i = 0; i < count(posed.wells); ++i)
    summary_.wells.push_back({posed.wells[i].name, wells.open_lengths()[i]});
  for (const std::string& warning : wells.warnings()) warn(warning);
}

void Analysis::solve(Checkpointer* checkpointer) {
  solution_.reset();
  system_.reset();
  summary_.mass.reset();
  summary_.estimate.reset();
  summary_.interfaces.clear();
  summary_.wells.clear();
  if (checkpointer != nullptr) checkpointer->stop_if_asked();
  if (adapter_) {
    solve_adaptively(checkpointer);
  } else {
    solve_once(checkpointer);
  }
  if (case_.output.condition_number) {
    summary_.condition_number = estimate_condition_number(system(), case_.solver);
    context_.progress(fmt::format("condition number {:.3e}", *summary_.condition_number));
  }
  if (solution_) record_results();
}

void Analysis::solve_adaptively(Checkpointer* checkpointer) {
  std::vector<AdaptStep> own_steps;
  std::vector<AdaptStep>& steps = checkpointer != nullptr ? checkpointer->steps() : own_steps;
  const CellStates* saved = nullptr;
  if (checkpointer != nullptr && checkpointer->saved_states()) saved = &*checkpointer->saved_states();
  std::shared_ptr<const MeshState> next =
      saved != nullptr ? refined(*first_mesh_, splits_for(case_.problem.grid, saved->cells)) : first_mesh_;
  while (next) {
    solution_.reset();
    system_.reset();
    use_mesh(std::exchange(next, nullptr));
    const Vector x = solve_once(checkpointer);
    if (!solution_) break;
    record_output();
    next = adapter_->advance(*Access::state(*solution_), x, steps);
  }
  give_warnings();
  if (solution_ && !adapter_->obstacle().empty()) miss_tolerance(adapter_->obstacle());
  summary_.adapt = {solution_ && missed_tolerance_.empty(), steps};
}

Vector Analysis::solve_once(Checkpointer* checkpointer) {
  system_ = make_state<SystemState>(mesh_, problem());
  record_boundaries(system().boundary());
  if (!adapter_) give_warnings();
  summary_.unknowns = system().unknowns();
  return_free_memory();
  const double assembly_seconds = phase_.lap();
  summary_.seconds.assembly += assembly_seconds;
  context_.progress(fmt::format("assembly  {} unknowns on {} rank{}  ({:.2f} s)", summary_.unknowns,
                                summary_.ranks, summary_.ranks == 1 ? "" : "s", assembly_seconds));

  Vector x = adapter_ ? adapter_->take_guess(system()) : Vector();
  const SolveReport report = checkpointer != nullptr
                                 ? checkpointer->solve(system(), case_.solver, x)
                                 : internal::solve(system(), case_.solver, x, context_.progress);
  return_free_memory();
  summary_.solver = {name_of(report.type), report.iterations, report.converged, report.residual};
  const double solve_seconds = phase_.lap() - report.setup_seconds;
  summary_.seconds.setup += report.setup_seconds;
  summary_.seconds.solve += solve_seconds;
  failure_ = report.converged ? "" : convergence_failure(report, case_.solver);
  if (!report.converged) return x;
  context_.progress(fmt::format("converged in {} iteration{}  (set-up {:.2f} s, solve {:.2f} s)",
                                report.iterations, report.iterations == 1 ? "" : "s", report.setup_seconds,
                                solve_seconds));
  solution_ = make_solution(system_, x, {name_of(report.type), report.iterations, report.residual});
  if (case_.transport && case_.transport->tracer) unknowns_ = x;
  return x;
}

void Analysis::record_results() {
  const Progress& show = context_.progress;
  show(fmt::format("\n{:<20} {:>16} {:>16} {:>16}", "boundary", "area", "flow rate", "mean pressure"));
  summary_.boundaries.clear();
  for (const auto& [name, area, flow_rate, mean_pressure] : solution().boundaries()) {
    summary_.boundaries.push_back({name, area, flow_rate, mean_pressure});
    show(fmt::format("{:<20} {:>16.8g} {:>16.8g} {:>16.8g}", name, area, flow_rate, mean_pressure));
  }
  for (const auto& [between, area, flow_rate, drained] : solution().interfaces()) {
    if (summary_.interfaces.empty())
      show(fmt::format("{:<20} {:>16} {:>16} {:>16}", "interface", "area", "flow rate", "drained"));
    summary_.interfaces.push_back({between, area, flow_rate, drained});
    show(fmt::format("{:<20} {:>16.8g} {:>16.8g} {:>16.8g}", between[0] + "/" + between[1], area, flow_rate,
                     drained));
  }
  if (const Grid& grid = case_.problem.grid; grid.is_periodic()) {
    const Point mean = solution().mean_velocity();
    summary_.mean_velocity.assign(mean.begin(), mean.begin() + grid.dimension);
    show(fmt::format("mean velocity {:.8g}", fmt::join(summary_.mean_velocity, ", ")));
  }
  for (const auto& [name, rate, pressure, length] : solution().wells()) {
    if (summary_.wells.empty())
      show(fmt::format("{:<20} {:>16} {:>16} {:>16}", "well", "open length", "rate, inward", "pressure"));
    summary_.wells.push_back({name, length, rate, pressure});
    show(fmt::format("{:<20} {:>16.8g} {:>16.8g} {:>16.8g}", name, length, rate, pressure));
  }
  for (const std::string& warning : Access::state(solution())->warnings) warn(warning);
  const MassBalance mass = solution().mass();
  summary_.mass = {mass.imbalance, mass.wall_leak};
  show(fmt::format("mass imbalance {:.1e}, wall leak {:.1e}, as shares of the throughput", mass.imbalance,
                   mass.wall_leak));
  const Estimate estimate = solution().estimate();
  summary_.estimate = {estimate.relative_error, estimate.caveat};
  show(fmt::format("estimated relative error {:.1e}, in the energy of the flow{}{}", estimate.relative_error,
                   estimate.caveat.empty() ? "" : ". ", estimate.caveat));

  const std::optional<Errors> errors = compute_errors(system(), Access::state(solution())->solution);
  if (!errors) return;
  summary_.errors = {errors->velocity_l2, errors->pressure_l2, errors->divergence_l2, errors->divergence_max,
                     errors->postprocessed_pressure_l2};
  const auto listed = [](const char* name, std::optional<double> error) {
    return error ? fmt::format("{} {:.6e}, ", name, *error) : "";
  };
  show(fmt::format("L2 errors: {}{}{}divergence {:.2e}", listed("velocity", errors->velocity_l2),
                   listed("pressure", errors->pressure_l2),
                   listed("post-processed pressure", errors->postprocessed_pressure_l2),
                   errors->divergence_l2));
}

void Analysis::record_output() { summary_.seconds.output += phase_.lap(); }

void Analysis::record_costs() {
  MPI_Comm comm = context_.comm;
  record_output();
  summary_.seconds.total = maximum(comm, MPI_Wtime() - context_.start_time);
  summary_.memory.peak_bytes_max = maximum(comm, peak_memory_bytes());
  summary_.memory.peak_bytes_total = sum(comm, peak_memory_bytes());
  summary_.parallel = {mesh().statistics().imbalance,
                       maximum(comm, traffic().neighbours),
                       maximum(comm, count(traffic().receivers)),
                       maximum(comm, traffic().messages),
                       maximum(comm, traffic().bytes),
                       sum(comm, traffic().bytes)};
}

void Analysis::require_convergence() const {
  if (!failure_.empty()) throw CollectiveError(failure_, ExitCode::not_converged);
}

std::optional<CollectiveError> Analysis::shortfall(const std::optional<CollectiveError>& writing) const {
  if (transport_failure_)
    return CollectiveError(transport_failure_->what() + std::string(" The flow was solved."),
                           transport_failure_->code());
  if (writing || missed_tolerance_.empty()) return writing;
  return CollectiveError(missed_tolerance_ + (context_.writes() ? " The last results were written." : ""),
                         ExitCode::not_converged);
}

}  // namespace cutflux::internal

#include "cutflux/app/analysis.h"

#include <fmt/core.h>

#include "cutflux/app/checkpointer.h"
#include "cutflux/core/traffic.h"
#include "cutflux/darcy/balances.h"
#include "cutflux/darcy/errors.h"
#include "cutflux/io/solution_fields.h"
#include "cutflux/mesh/thin_walls.h"
#include "cutflux/solvers/capacity.h"
#include "cutflux/solvers/condition.h"
#include "cutflux/solvers/solver.h"

namespace cutflux::internal {

Analysis::Analysis(const Invocation& invocation, const Case& input)
    : invocation_(invocation), case_(input), phase_(invocation.comm) {
  summary_.version = CUTFLUX_VERSION;
  summary_.ranks = size_of(invocation.comm);
  for (const std::string& notice : input.notices) warn(notice);

  const Problem& problem = input.problem;
  traffic() = {};
  check_capacity(invocation.comm, problem);
  mesh_ = std::make_unique<Mesh>(invocation.comm, problem.grid, problem.geometry, mesh_settings(problem));
  check_capacity(*mesh_, problem.method.element);
  const MeshStatistics& found = mesh_->statistics();
  summary_.cells = {found.active_cells, found.cut_cells};
  summary_.geometry = {found.volume, found.area, mesh_->components().global_count()};
  summary_.aggregates = {found.aggregates, found.largest_aggregate, found.promoted_roots, found.checksum};
  const ThinWalls walls = find_thin_walls(*mesh_);
  summary_.seconds.geometry = phase_.lap();
  invocation.progress(fmt::format(
      "geometry  {} cells, {} of them cut, in {} aggregates; volume {:.10g}, area {:.10g}  ({:.2f} s)",
      found.active_cells, found.cut_cells, found.aggregates, found.volume, found.area,
      summary_.seconds.geometry));
  if (problem.method.stabilisation == Stabilisation::off && found.cut_cells > 0) {
    warn(
        "Without a stabilisation small cuts make the system nearly singular, and a small residual no longer "
        "means a small error. Use method.stabilisation = \"none\" for comparisons only.");
  }
  if (found.promoted_roots > 0) {
    warn(
        fmt::format("{} cut cells were promoted to roots of aggregates, as no well-filled cell is near them: "
                    "the domain has features thinner than a cell. Refine the mesh to resolve them.",
                    found.promoted_roots));
  }
  if (const auto warning = walls.warning()) warn(*warning);
}

void Analysis::warn(const std::string& warning) {
  summary_.warnings.push_back(warning);
  invocation_.warn(warning);
}

void Analysis::match_boundaries() {
  solution_ = {};
  system_.reset();
  summary_.boundaries.clear();
  summary_.mass.reset();
  boundary_ = std::make_unique<Boundary>(case_.problem, *mesh_);
  for (const std::string& warning : boundary_->warnings()) warn(warning);
  for (Index name = 0; name < count(boundary_->names()); ++name) {
    summary_.boundaries.push_back({boundary_->names()[name], boundary_->areas()[name]});
  }
}

void Analysis::solve(Checkpointer* checkpointer) {
  if (checkpointer != nullptr) checkpointer->stop_if_asked();
  system_ = std::make_unique<System>(case_.problem, *mesh_, *boundary_);
  summary_.unknowns = system_->unknowns();
  const double assembly_seconds = phase_.lap();
  summary_.seconds.assembly += assembly_seconds;
  invocation_.progress(fmt::format("assembly  {} unknowns on {} rank{}  ({:.2f} s)", summary_.unknowns,
                                   summary_.ranks, summary_.ranks == 1 ? "" : "s", assembly_seconds));

  Vector x;
  const SolveReport report = checkpointer != nullptr
                                 ? checkpointer->solve(*system_, case_.solver, x)
                                 : internal::solve(*system_, case_.solver, x, invocation_.progress);
  summary_.solver = {name_of(report.type), report.iterations, report.converged, report.residual};
  const double solve_seconds = phase_.lap() - report.setup_seconds;
  summary_.seconds.setup += report.setup_seconds;
  summary_.seconds.solve += solve_seconds;
  if (case_.output.condition_number) {
    summary_.condition_number = estimate_condition_number(*system_, case_.solver);
    invocation_.progress(fmt::format("condition number {:.3e}", *summary_.condition_number));
  }
  if (!report.converged) return;
  invocation_.progress(fmt::format("converged in {} iteration{}  (set-up {:.2f} s, solve {:.2f} s)",
                                   report.iterations, report.iterations == 1 ? "" : "s", report.setup_seconds,
                                   solve_seconds));
  solution_ = system_->solution(x);
  record_results();
}

void Analysis::write_solution(const std::filesystem::path& folder) {
  FieldPiece piece;
  collectively(invocation_.comm, [&] { piece = solution_fields(*system_, solution_); });
  write_fields(invocation_.comm, folder, piece);
  summary_.seconds.output += phase_.lap();
}

void Analysis::record_results() {
  const Progress& show = invocation_.progress;
  const Balances balances = compute_balances(*system_, solution_);
  show(fmt::format("\n{:<20} {:>16} {:>16} {:>16}", "boundary", "area", "flow rate", "mean pressure"));
  for (Index name = 0; name < count(summary_.boundaries); ++name) {
    Summary::Boundary& boundary = summary_.boundaries[name];
    boundary.flow_rate = balances.flow_rates[name];
    boundary.mean_pressure = balances.mean_pressures[name];
    show(fmt::format("{:<20} {:>16.8g} {:>16.8g} {:>16.8g}", boundary.name, boundary.area,
                     balances.flow_rates[name], balances.mean_pressures[name]));
  }
  summary_.mass = {balances.imbalance, balances.wall_leak};
  show(fmt::format("mass imbalance {:.1e}, wall leak {:.1e}, as shares of the throughput", balances.imbalance,
                   balances.wall_leak));

  const std::optional<Errors> errors = compute_errors(*system_, solution_);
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

void Analysis::record_costs() {
  MPI_Comm comm = invocation_.comm;
  summary_.seconds.output += phase_.lap();
  summary_.seconds.total = maximum(comm, MPI_Wtime() - invocation_.start_time);
  summary_.memory.peak_bytes_max = maximum(comm, peak_memory_bytes());
  summary_.memory.peak_bytes_total = sum(comm, peak_memory_bytes());
  summary_.parallel = {mesh_->statistics().imbalance,
                       maximum(comm, traffic().neighbours),
                       maximum(comm, count(traffic().contacts)),
                       maximum(comm, traffic().messages),
                       maximum(comm, traffic().bytes),
                       sum(comm, traffic().bytes)};
}

void Analysis::finish() {
  MPI_Comm comm = invocation_.comm;
  record_costs();
  collectively(comm, [&] {
    if (rank_of(comm) == 0) write_summary(invocation_.output / "summary.json", summary_);
  });
  invocation_.progress(fmt::format("\nwritten to {}  ({:.2f} s in all, {:.0f} MB)",
                                   invocation_.output.string(), summary_.seconds.total,
                                   1e-6 * double(summary_.memory.peak_bytes_total)));
}

void Analysis::require_convergence() const {
  if (!summary_.solver || summary_.solver->converged) return;
  const Summary::Solver& solver = *summary_.solver;
  throw CollectiveError(
      fmt::format(
          "The {} solver did not converge: the residual is {:.2e} after {} iterations, and the tolerance "
          "{:.2e}. No solution was written. {}",
          solver.type, solver.residual, solver.iterations, case_.solver.tolerance,
          solver.iterations >= case_.solver.max_iterations
              ? "Raise solver.max_iterations, or try another solver.type."
              : "It has stalled: try another solver.type, a stabilisation, or a wider solver.tolerance."),
      ExitCode::not_converged);
}

}  // namespace cutflux::internal

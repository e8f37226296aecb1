#include "cutflux/solvers/solver.h"

#include <fmt/core.h>

#include "cutflux/core/error.h"
#include "cutflux/solvers/direct.h"
#include "cutflux/solvers/multigrid.h"

namespace cutflux::internal {
namespace {

struct Choice {
  SolverType type;
  const char* reason;
};

Choice choose(const System& system) {
  const bool planar = system.mesh().grid().dimension == 2;
  if (system.problem().method.stabilisation == Stabilisation::off) {
    return {SolverType::direct, "nothing else copes without stabilisation"};
  }
  if (system.unknowns() <= (planar ? 20000 : 8000)) return {SolverType::direct, "the system is small"};
  return {SolverType::multigrid, "the system is large"};
}

std::unique_ptr<Solver> make_solver(SolverType type, const System& system, const SolverSettings& settings) {
  if (type == SolverType::direct) return std::make_unique<DirectSolver>(system);
  return std::make_unique<MultigridSolver>(system, settings.tau_al);
}

SolverSettings with_petsc_options(SolverSettings settings) {
  PetscInt max_iterations = settings.max_iterations;
  check(PetscOptionsGetReal(nullptr, nullptr, "-ksp_rtol", &settings.tolerance, nullptr));
  check(PetscOptionsGetInt(nullptr, nullptr, "-ksp_max_it", &max_iterations, nullptr));
  settings.max_iterations = static_cast<int>(max_iterations);
  return settings;
}

/// A Krylov method's own residual drifts from the true one, so it is restarted for as long as that helps.
void run(const System& system, const SolverSettings& settings, Vector& x, const Progress& progress,
         SolveReport& report) {
  Stopwatch watch(system.comm());
  const std::unique_ptr<Solver> solver = make_solver(report.type, system, settings);
  report.setup_seconds += watch.lap();
  const auto monitor = [&](int iteration, double residual) {
    progress(fmt::format("  {:4}  residual {:.2e}", report.iterations + iteration, residual));
  };
  for (double before = std::numeric_limits<double>::infinity();; before = report.residual) {
    report.iterations +=
        solver->improve(x, settings.tolerance, settings.max_iterations - report.iterations, monitor);
    report.residual = system.relative_norm(system.residual(x));
    report.converged = report.residual <= settings.tolerance;
    if (report.converged || report.iterations >= settings.max_iterations || !(report.residual < before / 2))
      break;
  }
  report.solve_seconds += watch.lap();
}

}  // namespace

const char* name_of(SolverType type) {
  constexpr std::array names{"auto", "multigrid", "hybrid", "direct"};
  return names.at(static_cast<std::size_t>(type));
}

GlobalIndex estimate_memory(const Problem&, const Mesh&, GlobalIndex unknowns, const SolverSettings&) {
  return 500 * unknowns;
}  // TODO

SolveReport solve(const System& system, const SolverSettings& settings, Vector& x, const Progress& progress) {
  SolveReport report{settings.type};
  if (settings.type == SolverType::automatic) {
    const Choice choice = choose(system);
    report.type = choice.type;
    progress(fmt::format("solver    {}, as {}", name_of(choice.type), choice.reason));
  } else {
    progress(fmt::format("solver    {}", name_of(settings.type)));
  }
  if (x.size() != system.size()) x.setZero(system.size());
  run(system, with_petsc_options(settings), x, progress, report);
  return report;
}

}  // namespace cutflux::internal

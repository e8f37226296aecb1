// Chooses a solver, runs it, and judges its answer by the true residual of the system.
#pragma once

#include "cutflux/core/progress.h"
#include "cutflux/darcy/system.h"
#include "cutflux/solvers/settings.h"

namespace cutflux::internal {

/// Hears of each iteration of a solver, with the solver's own estimate of the relative residual.
using Monitor = std::function<void(int iteration, double residual)>;

class Solver {
 public:
  Solver() = default;
  virtual ~Solver() = default;
  Solver(const Solver&) = delete;
  Solver& operator=(const Solver&) = delete;

  /// Collective: moves x towards the solution until System::relative_norm of the residual should be within
  /// the tolerance. Returns the iterations that it took.
  virtual int improve(Vector& x, double tolerance, int max_iterations, const Monitor& monitor) = 0;
};

struct SolveReport {
  SolverType type = SolverType::automatic;  ///< the one that ran
  int iterations = 0;
  bool converged = false;
  double residual = 0;
  double setup_seconds = 0;
  double solve_seconds = 0;
};

const char* name_of(SolverType type);

/// The peak memory of a run, over all ranks, from counts that are known once the geometry is cut.
GlobalIndex estimate_memory(const Problem& problem, const Mesh& mesh, GlobalIndex unknowns,
                            const SolverSettings& settings);

/// Collective. x holds the first guess, or is empty. PETSc's -ksp_rtol and -ksp_max_it override the settings.
SolveReport solve(const System& system, const SolverSettings& settings, Vector& x,
                  const Progress& progress = silent);

}  // namespace cutflux::internal

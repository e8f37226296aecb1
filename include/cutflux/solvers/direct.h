// MUMPS on the assembled system, with iterative refinement.
#pragma once

#include "cutflux/solvers/pins.h"
#include "cutflux/solvers/shell.h"
#include "cutflux/solvers/solver.h"

namespace cutflux::internal {

class DirectSolver final : public Solver {
 public:
  /// Collective: assembles and factorises.
  explicit DirectSolver(const System& system);

  /// Refines down to round-off, whatever the tolerance, and counts that as one iteration.
  void improve(Vector& x, double tolerance, const Monitor& monitor) override;

 private:
  void assemble();
  void factorise();
  [[nodiscard]] Vector correction(const Vector& residual) const;

  const System& system_;
  GlobalIndex first_row_ = 0;
  Pins pins_;          ///< the mean itself would make a dense block
  Owned<Mat> matrix_;  ///< rows and columns are both multiplied by System::row_scale
  Owned<KSP> ksp_;
};

}  // namespace cutflux::internal

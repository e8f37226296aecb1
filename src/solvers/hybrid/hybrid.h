// Solves the system through its face multipliers (face_system.h), by conjugate gradients. Penalty walls make
// it unsymmetric, and take GMRES.
#pragma once

#include "solvers/hybrid/face_preconditioner.h"
#include "solvers/solver.h"

namespace cutflux::internal {

class HybridSolver final : public Solver {
 public:
  /// Collective.
  explicit HybridSolver(const System& system);

  void improve(Vector& x, double tolerance, const Monitor& monitor) override;
  [[nodiscard]] KSP ksp() const override { return ksp_; }

 private:
  /// Says whether to stop, given the norm of the face system's residual now and at the start.
  using Test = std::function<bool(int iteration, double norm, double first_norm)>;

  void use_gmres();
  /// Solves the system with its pins (pins.h) for a residual, and adds the solution to x.
  void solve_pinned(const Vector& residual, const Test& is_done, Vector& x);
  void release_pins(const Vector& x, double tolerance, const Monitor& monitor, Vector& correction);

  const System& system_;
  Pins pins_;
  FaceSystem faces_;
  FacePreconditioner preconditioner_;
  double safety_;  ///< the share of the tolerance that the iteration aims at
  FaceSystem::Work work_;
  Shells shells_;
  Owned<Mat> matrix_;
  Owned<KSP> ksp_;
};

}  // namespace cutflux::internal

#include "solvers/hybrid/hybrid.h"

namespace cutflux::internal {
namespace {

/// The residual of the face system only estimates that of the whole system, so the iteration aims at a share
/// of the tolerance. Falling short costs a restart. That takes as long as a dozen iterations above the lowest
/// order, and where GMRES is needed, so there it aims lower.
constexpr double usual_safety = 0.8;
constexpr double wider_safety = 0.4;

}  // namespace

HybridSolver::HybridSolver(const System& system)
    : system_(system),
      pins_(system),
      faces_(system, pins_),
      preconditioner_(faces_, pins_),
      safety_(system.element().face_size() == 1 ? usual_safety : wider_safety) {
  matrix_ = shells_.matrix(system.comm(), faces_.size(), faces_.size(),
                           [this](const double* in, double* out) { faces_.apply_scaled(in, out, work_); });
  PC pc = nullptr;
  check(KSPCreate(system.comm(), ksp_.out()));
  check(KSPSetOperators(ksp_, matrix_, matrix_));
  check(KSPSetType(ksp_, KSPCG));
  check(KSPSetNormType(ksp_, KSP_NORM_UNPRECONDITIONED));
  const auto has_penalty_wall = [](const AggregateBlock& block) { return block.c.size() > 0; };
  if (on_any_rank(system.comm(), std::ranges::any_of(system.blocks(), has_penalty_wall))) use_gmres();
  check(KSPGetPC(ksp_, &pc));
  shells_.preconditioner(
      pc, "two-point finite volumes between smoothing steps on the faces",
      [this](const double* in, double* out) { preconditioner_.apply_scaled(in, out, work_); }, {},
      preconditioner_.algebraic());
  check(KSPSetFromOptions(ksp_));
}

void HybridSolver::use_gmres() {
  check(KSPSetType(ksp_, KSPGMRES));
  check(KSPGMRESSetRestart(ksp_, 40));
  check(KSPSetPCSide(ksp_, PC_RIGHT));
  preconditioner_.give_up_symmetry();
  safety_ = wider_safety;
}

void HybridSolver::solve_pinned(const Vector& residual, const Test& is_done, Vector& x) {
  work_ = faces_.make_work();
  Vector multipliers = Vector::Zero(faces_.size());
  if (on_any_rank(system_.comm(), faces_.size() > 0)) {  // else no macro-elements share a face
    Vector right_hand_side = faces_.condense(residual, work_);
    double first_norm = 0;
    const KrylovTest test = [&](int iteration, double norm) {
      if (first_norm == 0) first_norm = norm;
      return norm == 0 || is_done(iteration, norm, first_norm);
    };
    check(KSPSetInitialGuessNonzero(ksp_, PETSC_FALSE));
    run_krylov(ksp_, right_hand_side, multipliers, test);
    // An incomplete factorisation can overshoot, and so make the preconditioner indefinite.
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    check(KSPGetConvergedReason(ksp_, &reason));
    if (reason == KSP_DIVERGED_INDEFINITE_PC || reason == KSP_DIVERGED_INDEFINITE_MAT) {
      use_gmres();
      check(KSPSetInitialGuessNonzero(ksp_, PETSC_TRUE));
      run_krylov(ksp_, right_hand_side, multipliers, test);
    }
    // What follows takes as much memory as the Krylov vectors, so it need not add to the peak.
    check(KSPReset(ksp_));
    check(KSPSetOperators(ksp_, matrix_, matrix_));
  }
  faces_.recover(residual, multipliers, x, work_);
  work_ = {};
}

void HybridSolver::improve(Vector& x, double tolerance, const Monitor& monitor) {
  const bool is_guess = on_any_rank(system_.comm(), !x.isZero(0));
  const Vector own_residual = is_guess ? system_.residual(x) : Vector();
  const Vector& residual = is_guess ? own_residual : system_.right_hand_side();
  const Iterate iterate = [&] {
    Vector present = x;
    faces_.recover(residual, krylov_iterate(ksp_), present, work_);
    return present;
  };
  const double start = system_.norm().relative(residual);
  bool stopped = false;
  const Test is_done = [&](int iteration, double norm, double first_norm) {
    // Two estimates of the true relative residual: the face system's own, and the true one at the start times
    // the reduction since. The second takes over on a restart, if the first has proved too low.
    const double relative = std::max(norm / system_.norm().of_right_hand_side(), start * norm / first_norm);
    stopped = iteration > 0 && !monitor(relative, iterate);
    return stopped || relative <= std::min(safety_ * tolerance, start / 30);
  };
  if (!system_.matrix().has_floating_term()) return solve_pinned(residual, is_done, x);
  Vector correction = Vector::Zero(x.size());
  solve_pinned(residual, is_done, correction);
  if (!stopped) release_pins(x, tolerance, monitor, correction);
  x += correction;
}

// The pinned solution is the true one if nothing drains at the pins. With penalty walls some flow may, which
// should leave through the walls instead, by the floating term of block_operator.h. So:
//
//   1. Note what drains at each pin.
//   2. Solve once more, for the floating term of a unit mean pressure, in all such components at once.
//   3. In each component, subtract the multiple of that response that stops the drain.
//   4. That multiple is the component's mean pressure.
void HybridSolver::release_pins(const Vector& x, double tolerance, const Monitor& monitor,
                                Vector& correction) {
  const Mesh& mesh = system_.mesh();
  const Components& components = system_.components();
  double* dual = correction.data() + system_.flux_size();
  const std::vector<double> drained = pins_.values(dual);
  pins_.set_means(std::vector<double>(components.size()), dual);
  std::vector<double> unit_means(components.size());
  for (Index c = 0; c < components.size(); ++c) {
    if (system_.boundary().anchor(c) == Anchor::floating_with_penalty && drained[c] != 0) unit_means[c] = 1;
  }
  if (!on_any_rank(system_.comm(), std::ranges::count(unit_means, 1.0) > 0)) return;
  const double remaining = system_.norm().relative(system_.residual(x + correction));
  if (remaining <= tolerance) return;

  Vector column = system_.matrix().floating_term(unit_means);
  const Iterate iterate = [&] { return Vector(x + correction); };
  Vector response = Vector::Zero(x.size());
  solve_pinned(
      column,
      [&](int iteration, double norm, double first_norm) {
        const double relative = remaining * norm / first_norm;
        return (iteration > 0 && !monitor(relative, iterate)) || relative <= tolerance / 10;
      },
      response);
  const std::vector<double> unit_drain = pins_.values(response.data() + system_.flux_size());
  std::vector<double> means(components.size());
  for (Index c = 0; c < components.size(); ++c)
    means[c] = unit_drain[c] == 0 ? 0 : drained[c] / unit_drain[c];

  Vector flux_amounts = Vector::Zero(system_.dofs().size());
  Vector dual_amounts(system_.dual_size());
  const int np = system_.element().pressure_size();
  for (Index cell = 0; cell < count(mesh.cells()); ++cell) {
    flux_amounts(system_.dofs()[cell]).setConstant(means[components.of_cell(cell)]);
    dual_amounts.segment(Eigen::Index(cell) * np, np).setConstant(means[components.of_cell(cell)]);
  }
  for (const AggregateBlock& block : system_.blocks())
    dual_amounts[block.dual.back()] = dual_amounts[block.dual[0]];
  system_.dofs().halo.accumulate(flux_amounts.data(), MPI_REPLACE);
  column << flux_amounts.head(system_.flux_size()), dual_amounts;
  correction -= column.cwiseProduct(response);
  pins_.set_means(means, dual);
}

}  // namespace cutflux::internal

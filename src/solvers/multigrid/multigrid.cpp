#include "solvers/multigrid/multigrid.h"

#include "core/petsc_versions.h"
#include "solvers/assembled.h"

namespace cutflux::internal {
namespace {

void set_preonly(KSP ksp, const std::function<void(PC)>& configure) {
  PC pc = nullptr;
  check(KSPSetType(ksp, KSPPREONLY));
  check(KSPGetPC(ksp, &pc));
  configure(pc);
  check(KSPSetFromOptions(ksp));
}

}  // namespace

MultigridSolver::MultigridSolver(const System& system, const SolverSettings& settings)
    : system_(system),
      augmentation_(system, settings.tau_al),
      hierarchy_(system.space(), augmentation_.flux_block(),
                 system.norm().row_scale().head(system.flux_size())) {
  make_matrices();
  make_ksp(settings.tolerance);
}

void MultigridSolver::make_matrices() {
  MPI_Comm comm = system_.comm();
  const std::array sizes{system_.flux_size(), system_.dual_size()};
  fields_ = make_fields(system_);
  const auto scaled = [&](int row, int column, const Action& action) {
    return shells_.matrix(comm, sizes[row], sizes[column],
                          [this, row, action](const double* in, double* out) {
                            action(in, out);
                            if (row == 1) return system_.norm().scale_dual(out);
                            Eigen::Map<Vector>(out, system_.flux_size()).array() *=
                                system_.norm().row_scale().head(system_.flux_size()).array();
                          });
  };
  const auto flux =
      scaled(0, 0, [this](const double* u, double* out) { system_.matrix().apply_flux_block(u, out); });
  const auto upper =
      scaled(0, 1, [this](const double* p, double* out) { system_.matrix().apply_upper_block(p, p, out); });
  const auto lower =
      scaled(1, 0, [this](const double* u, double* out) { system_.matrix().apply_lower_block(u, out); });
  const auto corner =
      scaled(1, 1, [this](const double* p, double* out) { system_.matrix().apply_corner_block(p, out); });
  const auto augmented_upper =
      scaled(0, 1, [this](const double* p, double* out) { augmentation_.apply_upper_block(p, out); });

  const std::array<IS, 2> fields{fields_[0], fields_[1]};
  const std::array<Mat, 4> blocks{flux, upper, lower, corner};
  const std::array<Mat, 4> augmented{hierarchy_.finest_operator(), augmented_upper, lower, corner};
  check(MatCreateNest(comm, 2, fields.data(), 2, fields.data(), blocks.data(), matrix_.out()));
  check(MatCreateNest(comm, 2, fields.data(), 2, fields.data(), augmented.data(), preconditioner_.out()));
}

void MultigridSolver::make_ksp(double tolerance) {
  PC pc = nullptr;
  check(KSPCreate(system_.comm(), ksp_.out()));
  check(KSPSetOperators(ksp_, matrix_, preconditioner_));
  check(KSPSetType(ksp_, KSPFGMRES));
  check(KSPGMRESSetRestart(ksp_, 40));
  // One pass of Gram-Schmidt gives out at about 1e-8, and sooner with the higher orders or very small cells.
  if (tolerance < 1e-8 || system_.element().kind() != ElementKind{} || system_.mesh().statistics().levels > 0)
    orthogonalise_twice(ksp_);
  check(KSPGetPC(ksp_, &pc));
  check(PCSetType(pc, PCFIELDSPLIT));
  check(PCFieldSplitSetIS(pc, "flux", fields_[0]));
  check(PCFieldSplitSetIS(pc, "pressure", fields_[1]));
  check(PCFieldSplitSetType(pc, PC_COMPOSITE_SCHUR));
  check(PCFieldSplitSetSchurFactType(pc, PC_FIELDSPLIT_SCHUR_FACT_UPPER));
  check(KSPSetFromOptions(ksp_));
  check(KSPSetUp(ksp_));

  PetscBool is_split = PETSC_FALSE;
  check(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(pc), PCFIELDSPLIT, &is_split));
  if (is_split == PETSC_FALSE) return;  // the user chose another
  KSP* splits = nullptr;
  PetscInt split_count = 0;
  check(PCFieldSplitGetSubKSP(pc, &split_count, &splits));
  const std::array solvers{splits[0], splits[1]};
  check(PetscFree(splits));
  set_preonly(solvers[0], [&](PC flux) { hierarchy_.configure(flux); });
  set_preonly(solvers[1], [&](PC schur) {
    shells_.preconditioner(schur, "inverse of the augmented Lagrangian's Schur complement, by aggregate",
                           [this](const double* scaled, double* dual) {
                             Vector residual = Eigen::Map<const Vector>(scaled, system_.dual_size());
                             system_.norm().unscale_dual(residual.data());
                             augmentation_.solve_schur(residual.data(), dual);
                           });
  });
}

void MultigridSolver::improve(Vector& x, double tolerance, const Monitor& monitor) {
  Vector residual = system_.residual(x);
  system_.norm().scale(residual);
  Vector correction = Vector::Zero(x.size());
  const Iterate iterate = [&] { return Vector(x + krylov_iterate(ksp_)); };
  run_krylov(ksp_, residual, correction, [&](int iteration, double norm) {
    const double relative = norm / system_.norm().of_right_hand_side();
    return (iteration > 0 && !monitor(relative, iterate)) || relative <= tolerance;
  });
  x += correction;
}

}  // namespace cutflux::internal

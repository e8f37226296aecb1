// The one place that tells PETSc's releases apart; .ci/lint sees to that. docs/install.md says which were
// run.
//
// Elsewhere, for success write PetscErrorCode{}, which may be an enumeration since 3.19, and never send a
// PetscBool, which has one byte since 3.24.
#pragma once

#include <petscksp.h>

#include <array>

#include "core/petsc.h"

static_assert(std::is_same_v<PetscScalar, double>,
              "cutflux needs a PETSc with real scalars in double precision");

namespace cutflux::internal {

/// The type of the detailed text that PetscErrorMessage returns. Later releases make it const.
using ErrorDetail = std::conditional_t<
    std::is_invocable_v<decltype(PetscErrorMessage), PetscErrorCode, const char**, const char**>, const char*,
    char*>;

/// Sets the largest number of iterations, and leaves the tolerances as they are.
inline void limit_iterations(KSP ksp, PetscInt most) {
#if PETSC_VERSION_LT(3, 22, 0)
  check(KSPSetTolerances(ksp, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, most));
#else
  check(KSPSetTolerances(ksp, PETSC_CURRENT, PETSC_CURRENT, PETSC_CURRENT, most));
#endif
}

/// Makes GMRES take two passes of Gram-Schmidt.
inline void orthogonalise_twice(KSP ksp) {
#if PETSC_VERSION_LT(3, 26, 0)
  check(KSPGMRESSetCGSRefinementType(ksp, KSP_GMRES_CGS_REFINE_ALWAYS));
#else
  check(KSPOrthogonalizationSetCGSRefinementType(ksp, KSP_ORTHOGONALIZATION_CGS_REFINE_ALWAYS));
#endif
}

/// Does MatRestrict apply the transpose of a square matrix? 3.18 does not and 3.26 does, so this tries it.
inline bool restricts_by_transpose() {
  Owned<Mat> matrix;
  Owned<Vec> in;
  Owned<Vec> out;
  std::array<double, 4> by_columns{1, 0, 1, 0};
  check(MatCreateSeqDense(PETSC_COMM_SELF, 2, 2, by_columns.data(), matrix.out()));
  check(MatCreateVecs(matrix, in.out(), out.out()));
  check(VecSet(in, 1));
  check(MatRestrict(matrix, in, out));
  double largest = 0;  // the product is (2, 0), and that of the transpose (1, 1)
  check(VecNorm(out, NORM_INFINITY, &largest));
  return largest == 1;
}

template <class Callback>
void set_shell_operation(Mat shell, MatOperation operation, Callback callback) {
#if PETSC_VERSION_LT(3, 24, 0)
  check(MatShellSetOperation(shell, operation, reinterpret_cast<void (*)()>(callback)));
#else
  check(MatShellSetOperation(shell, operation, reinterpret_cast<PetscErrorCodeFn*>(callback)));
#endif
}

}  // namespace cutflux::internal

// BoomerAMG for the face system.
//
// On an uncut RT0 box with a diagonal eta, lumping the flux mass changes the cell's share of H by a factor of
// at most 3, and turns it into two-point couplings of the faces to the cell's pressure. A face between two
// such cells can then be eliminated exactly. What BoomerAMG sees is therefore the matrix of plain finite
// volumes in the bulk, a third of the size, and H itself near cuts and for all other elements. A Jacobi step
// on the eliminated faces, before and after, makes up for the lumping.
#pragma once

#include "cutflux/solvers/face_system.h"
#include "cutflux/solvers/shell.h"

namespace cutflux::internal {

class FacePreconditioner {
 public:
  /// Collective.
  FacePreconditioner(const System& system, const FaceSystem& faces, const Pins& pins);

  /// Collective: one cycle, for the scaled matrix of FaceSystem::apply_scaled.
  void apply_scaled(const double* in, double* out) const;

  [[nodiscard]] PC amg() const { return amg_; }
  [[nodiscard]] bool is_symmetric() const { return walls_ == nullptr; }

 private:
  void lump_cells(const System& system, const Pins& pins);
  void assemble();
  void set_up_amg(const char* strong_threshold);
  /// From residual_ to solution_.
  void cycle() const;
  /// x += the correction that BoomerAMG finds for a scaled residual.
  void correct(const Eigen::Ref<const Vector>& residual, Eigen::Ref<Vector> x) const;

  MPI_Comm comm_;
  const FaceSystem& faces_;
  int faces_each_;
  std::vector<Index> lumped_;         ///< terms; they are the first rows of the matrix
  std::vector<double> conductances_;  ///< from each lumped cell's centre to each of its faces
  Vector resistances_;                ///< by multiplier: one over its two conductances; zero if it is kept
  std::vector<Index> kept_;           ///< own multipliers; they are the other rows
  Vector jacobi_;  ///< the damped inverse of the scaled diagonal of H, at the faces that are eliminated
  bool smooths_ = false;
  Owned<Mat> matrix_;
  Owned<PC> amg_;
  Owned<PC> walls_;  ///< only with a high contrast
  mutable Vector on_faces_;
  mutable Vector left_;
  mutable Vector residual_;
  mutable Vector solution_;
};

}  // namespace cutflux::internal

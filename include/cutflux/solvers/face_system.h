// Hybridisation. Every stabilisation and wall term stays inside an aggregate, so if normal continuity is
// broken between aggregates, and restored by multipliers on those faces,
//
//   K_A x_A + C_A^T lambda = r_A  for each aggregate A,      sum of C_A x_A = 0,
//
// the flux and pressure x_A can be eliminated: H lambda = sum of C_A K_A^-1 r_A, with H the sum of
// C_A K_A^-1 C_A^T. C_A takes the outward flow moments, which makes the multipliers pressures. Each plain
// cell is an aggregate here. Floating components are held by a diagonal term at their pin.
#pragma once

#include "cutflux/darcy/system.h"
#include "cutflux/solvers/pins.h"

namespace cutflux::internal {

class FaceSystem {
 public:
  /// An aggregate's share of H.
  struct Term {
    std::span<const Index> multipliers;  ///< spare() stands where there is none
    Eigen::Map<const Matrix, 0, Eigen::OuterStride<>> matrix;
  };

  /// Collective.
  FaceSystem(const System& system, const Pins& pins);

  /// For arrays of multipliers. They need one entry more than its size, the spare one.
  [[nodiscard]] const Halo& halo() const { return halo_; }
  [[nodiscard]] Index spare() const { return halo_.size(); }
  [[nodiscard]] Index size() const { return halo_.owned(); }
  [[nodiscard]] bool is_symmetric() const { return symmetric_; }
  /// Times this, the residual of H is about the scaled residual that it leaves in the system.
  [[nodiscard]] const Vector& row_scale() const { return row_scale_; }

  /// The plain cells, then the blocks.
  [[nodiscard]] Index term_count() const { return count(inverse_of_term_); }
  [[nodiscard]] Term term(Index index) const;
  [[nodiscard]] std::span<const Index> multipliers(Index term) const {
    if (term < plain_)
      return {&multipliers_[std::size_t(term) * per_plain_cell_], std::size_t(per_plain_cell_)};
    return {&multipliers_[block_start_[term - plain_]], flux_dofs(term).size()};
  }

  // Collective, on own entries.
  /// out = S H S in, with S the row scale.
  void apply_scaled(const double* in, double* out) const;
  /// The right-hand side of H for a residual of the system.
  [[nodiscard]] Vector condense(const Vector& residual) const;
  /// The flux and pressure. At a face it takes the mean of the two sides' flux, weighted by their resistance.
  [[nodiscard]] Vector recover(const Vector& residual, const Vector& multipliers) const;

 private:
  /// K_A^-1, for flux unknowns that point out of the aggregate. It is followed in the pool by the diagonal of
  /// A, with a minus sign at the unknowns that point inward, and by the squared norms of the columns of (B;
  /// R).
  struct Inverse {
    std::size_t start;
    Index fluxes;
    Index size;
  };

  void invert_terms(const Pins& pins);
  Index add_inverse(Matrix matrix, std::span<const Index> dofs, const Vector& signs);
  void number_multipliers();
  void choose_row_scale();

  [[nodiscard]] std::span<const Index> flux_dofs(Index term) const;

  /// The place of the term's i-th pressure or wall multiplier in the second field.
  [[nodiscard]] Index second_index(Index term, Index i) const;
  [[nodiscard]] const double* signed_diagonal(const Inverse& inverse) const {
    return &pool_[inverse.start + std::size_t(inverse.size) * inverse.size];
  }
  /// Calls visit(term, inverse, x_A) for the solution of each local problem.
  template <class Visit>
  void solve_locally(const Vector& residual, const Vector& multipliers, const Visit& visit) const;

  const System& system_;
  Index plain_;
  Index per_plain_cell_;  ///< unknowns on faces
  bool symmetric_ = true;
  std::vector<double> pool_;
  std::vector<Inverse> inverses_;
  std::vector<Index> inverse_of_term_;
  Vector diagonal_;  ///< the sum of the terms' diagonals of A, with ghosts
  std::vector<Index> multipliers_;
  std::vector<std::size_t> block_start_;  ///< in multipliers_
  Halo halo_;
  Vector row_scale_;
  mutable Vector in_;
  mutable Vector out_;
};

}  // namespace cutflux::internal

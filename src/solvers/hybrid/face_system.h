// Hybridisation: reduces the system to the pressures on the faces between *macro-elements*, which are the
// regular cells and the aggregates (local_problems.h).
//
// It assumes that every term stays within a macro-element, or is a coupling (coupling_rows.h).
//
//   1. Break the continuity of u.n between macro-elements M, and restore it by multipliers mu on those faces:
//
//        K_M x_M + C_M^T mu = r_M  for each M,      sum of C_M x_M = 0.
//
//      C_M takes the outward moments of the flux, so mu holds the moments of the pressure over the open
//      part of a face.
//   2. Eliminate x_M, the flux and the dual field of M:
//
//        H mu = sum of C_M K_M^-1 r_M,      H = sum of C_M K_M^-1 C_M^T.
//
//      H is symmetric and positive definite, except with penalty walls.
//   3. Solve for mu, and recover x_M locally.
//
// Where a face hangs, each subface has multipliers of its own, which say that the fine cell's flux is the
// coarse cell's polynomial there. Each still joins two terms, so H stays definite. The coarse cell's rank
// owns them, and that cell sees their weighted sum, as a derived entry (core/derived_entries.h).
//
// The multipliers of wells and couplings are numbered after those of faces. The method is that of Arnold and
// Brezzi, "Mixed and nonconforming finite element methods: implementation, postprocessing and error
// estimates", M2AN 19 (1985), with aggregates for elements.
#pragma once

#include "solvers/hybrid/coupling_rows.h"

namespace cutflux::internal {

class FaceSystem {
 public:
  /// Two arrays of multipliers, with ghosts, the spare entry and the derived ones. Each is about as large as
  /// the flux, so one pair serves a whole solve. Any function that takes a Work may overwrite both arrays.
  struct Work {
    Vector values;
    Vector sums;
  };

  /// Collective.
  FaceSystem(const System& system, const Pins& pins);
  ~FaceSystem();
  FaceSystem(const FaceSystem&) = delete;
  FaceSystem& operator=(const FaceSystem&) = delete;

  [[nodiscard]] const System& system() const { return system_; }
  /// For arrays of multipliers. They have a *spare* entry after the ghosts, which stands for "no multiplier",
  /// so that kernels need no branch.
  [[nodiscard]] const Halo& halo() const { return halo_; }
  [[nodiscard]] Index spare() const { return halo_.size(); }
  [[nodiscard]] Index size() const { return halo_.owned(); }
  /// The entries after the spare one: what coarse cells see of the multipliers on their subfaces.
  [[nodiscard]] const DerivedEntries& derived() const { return derived_; }
  /// The first multiplier of each subface that a face of an own cell has in the graph.
  [[nodiscard]] std::vector<Index> subface_multipliers(Index cell, int face) const;
  /// The multiplier of a flux unknown, or spare().
  [[nodiscard]] Index multiplier(Index dof) const { return multiplier_of_dof_[dof]; }
  /// The index in the face system of the multiplier lambda of a block that leads contacts.
  [[nodiscard]] Index contact_multiplier(const AggregateBlock& block) const {
    return first_of_couplings() + coupling_starts_[block.coupling + 1] - 1;
  }
  /// That of the pressure of one of WellTerms::unknowns().
  [[nodiscard]] Index well_multiplier(const WellTerms::Unknown& unknown) const {
    return first_of_couplings() + system_.wells().address(unknown.well).index;
  }
  /// S: a residual of H times S is about the scaled residual (ResidualNorm) that it leaves in the whole
  /// system.
  [[nodiscard]] const Vector& row_scale() const { return row_scale_; }
  [[nodiscard]] Work make_work() const {
    return {Vector::Zero(derived_.end()), Vector::Zero(derived_.end())};
  }

  /// The number of macro-elements. The regular cells come first, then the blocks (local_problems.h).
  [[nodiscard]] Index macro_count() const { return locals_.size(); }
  /// The number of macro-elements that are BoxCells. They come first.
  [[nodiscard]] Index box_count() const { return locals_.box_count(); }
  [[nodiscard]] Index shared_kind(Index cell) const { return locals_.shared_kind(cell); }
  /// The multipliers of a macro-element. A regular cell has spare() on the faces that have none.
  [[nodiscard]] std::span<const Index> multipliers(Index macro) const {
    if (macro < regular_)
      return {&multipliers_[std::size_t(macro) * per_regular_cell_], std::size_t(per_regular_cell_)};
    return {multipliers_.data() + block_start_[macro - regular_],
            multipliers_.data() + block_start_[macro - regular_ + 1]};
  }
  /// The macro-element's share of H, on its multipliers. It is valid until the next call.
  [[nodiscard]] Eigen::Map<const Matrix> matrix(Index macro) const;

  /// Collective: the own entries of work.sums += factor H work.values.
  void add_product(double factor, Work& work) const;

  // Collective, on own entries.
  /// On subfaces it is larger than the diagonal of H, by as much as Jacobi's method needs to be stable there.
  [[nodiscard]] Vector diagonal() const;
  /// out = S H S in, with S the row scale.
  void apply_scaled(const double* in, double* out, Work& work) const;
  /// The scaled right-hand side of H for a residual of the system.
  [[nodiscard]] Vector condense(const Vector& residual, Work& work) const;
  /// Adds to x the flux and pressure for scaled multipliers. At a face it takes the mean of the two sides'
  /// flux, weighted by their resistance.
  void recover(const Vector& residual, const Vector& multipliers, Vector& x, Work& work) const;

 private:
  void number_multipliers();
  void number_coupling_multipliers(Index on_faces, std::vector<Address>& ghosts);
  /// Returns the number of multipliers on faces, given that of the others on faces.
  Index number_subfaces(Index on_faces);
  void find_hanging_multipliers(Index owned, std::vector<Address>& ghosts);
  void derive_coarse_multipliers();
  /// Collective: a residual's flux rows as loads on all entries of CellDofs, shared out over hanging faces.
  [[nodiscard]] Vector split_loads(const Vector& residual) const;
  /// Collective: the inverse step for a flux. A coarse face takes the mean of its two sides.
  void join_fluxes(Vector& flux) const;
  void collect_macros();
  void choose_row_scale();
  template <int dimension>
  void add_box_products(double factor, Work& work) const;
  [[nodiscard]] Index first_of_couplings() const { return size() - coupling_starts_.back(); }
  /// The macro-element's CouplingRows::rows, or null. The multipliers of those rows come last in
  /// multipliers(macro).
  [[nodiscard]] const Matrix* coupling_rows(Index macro) const;
  /// Calls visit(macro, x_M) for the solution of each local problem, with the multipliers in work.values.
  template <class Visit>
  void solve_locally(const Vector& residual, const Work& work, const Visit& visit) const;

  const System& system_;
  LocalProblems locals_;
  std::vector<Index> coupling_starts_;
  std::map<Index, CouplingRows>
      coupling_rows_;  ///< by block; once numbered, their addresses hold local indices
  Index regular_;
  Index per_regular_cell_;  ///< unknowns on faces
  std::vector<Index> multiplier_of_dof_;
  std::vector<Index> multipliers_;
  std::vector<std::size_t> block_start_;  ///< in multipliers_
  std::deque<Matrix> matrices_;
  std::vector<const Matrix*> matrix_of_cell_;  ///< for regular cells, unless they are BoxCells
  LocalOperator products_;                     ///< applies those matrices
  std::vector<EliminatedBlock> eliminated_;    ///< by block
  Halo halo_;
  DerivedEntries derived_;
  std::unordered_map<GlobalIndex, Index> first_on_subfaces_;  ///< by max_faces * cell + face
  Vector row_scale_;
  mutable std::vector<double> entries_;  ///< of the last `matrix`, or work space for products
};

}  // namespace cutflux::internal

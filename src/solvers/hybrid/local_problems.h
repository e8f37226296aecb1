// The problems that hybridisation leaves on each macro-element.
//
// A *macro-element* is a regular cell or an aggregate; they are numbered in that order. Its unknowns are its
// fluxes, turned to point outward, then its pressures, then its multiplier. A multiplier that serves a
// contact is left out: it belongs to the face system. A floating component is held by a drain at its pin
// (pins.h).
//
// An aggregate's problem is needed only at the start and at the end of a solve. So it is factorised each time
// (elimination.h), and nothing is kept. Only one that needs pivoting, or that meets another region, keeps its
// inverse.
//
// A regular cell with a well has more terms than its closed form allows. So its place among the regular cells
// is left *void*, with an inverse of zero, and it follows the aggregates as a block of its own. Blocks with
// wells keep their inverses too.
#pragma once

#include <deque>

#include "darcy/carryover.h"
#include "darcy/system.h"
#include "solvers/hybrid/box_cell.h"
#include "solvers/hybrid/elimination.h"
#include "solvers/pins.h"

namespace cutflux::internal {

class LocalProblems {
 public:
  LocalProblems(const System& system, const Pins& pins);

  [[nodiscard]] Index size() const { return count(inverse_of_macro_); }
  /// The number of macro-elements that are BoxCells: all regular cells, or none.
  [[nodiscard]] Index box_count() const { return box_count_; }
  [[nodiscard]] const BoxCell& box(Index macro) const { return boxes_[inverse_of_macro_[macro]]; }
  /// For a regular cell: its kind, if it uses the inverse that the kind shares; `none` if it has its own.
  [[nodiscard]] Index shared_kind(Index cell) const;
  [[nodiscard]] bool is_void(Index macro) const {
    return macro < regular_ && inverse_of_macro_[macro] == void_;
  }
  /// For a macro-element that follows the regular cells.
  [[nodiscard]] const AggregateBlock& block(Index macro) const {
    const Index aggregates = count(system_.blocks());
    return macro < regular_ + aggregates ? system_.blocks()[macro - regular_]
                                         : well_blocks_[macro - regular_ - aggregates];
  }
  /// e of a connection (darcy/wells/well_terms.h), on the unknowns of its block. The fluxes are not turned.
  [[nodiscard]] Vector reading(Index macro, const Connection& connection) const;
  /// For a macro-element that is not a BoxCell. An aggregate keeps it from then on.
  const Matrix& inverse(Index macro);
  /// For an aggregate: the part of the inverse that belongs to some of its fluxes, which are in order. It
  /// must be asked for, or the whole inverse, before the problem is solved.
  /// `known` is the answer of an earlier problem, or empty. It stays if that was the same, and is else
  /// replaced.
  void invert_on(Index macro, std::span<const Index> places, EliminatedBlock& known);

  [[nodiscard]] std::span<const Index> flux_dofs(Index macro) const {
    return macro < regular_ ? system_.dofs()[macro] : block(macro).flux.dofs;
  }
  [[nodiscard]] Index dual_size(Index macro) const {
    if (macro < regular_) return pressures_;
    return count(block(macro).dual) - (block(macro).coupling == none ? 0 : 1);
  }
  /// The place of the macro-element's i-th pressure or wall multiplier in the dual field.
  [[nodiscard]] Index dual_index(Index macro, Index i) const {
    return macro < regular_ ? macro * pressures_ + i : block(macro).dual[i];
  }
  /// The macro-element's part of Discretisation::flux_diagonal, with a minus sign at the unknowns that point
  /// inward.
  [[nodiscard]] const double* signed_diagonal(Index macro) const {
    if (macro >= regular_) return &block_diagonals_[block_starts_[macro - regular_]];
    return macro < box_count_ ? box_diagonals_[inverse_of_macro_[macro]].data()
                              : inverses_[inverse_of_macro_[macro]].signed_diagonal.data();
  }
  /// The squared norms of the columns of (B; R), as ResidualNorm sees them, for the fluxes that the
  /// macro-element may share. They are valid until the next call of any member.
  [[nodiscard]] const double* column_norms(Index macro) const;

  /// Solves a local problem in place: `values` holds its right-hand side, and then its solution.
  void solve(Index macro, double* values) const;

 private:
  struct Inverse {
    Matrix matrix;
    // These two for regular cells alone.
    Vector signed_diagonal{};
    Vector column_norms{};
  };

  Index add_box(Index cell, bool is_pin);
  Index add_regular_inverse(Index cell, bool is_pin);
  void add_well_block(Index cell);
  [[nodiscard]] Vector regular_diagonal(Index cell) const;
  [[nodiscard]] Matrix block_inverse(Index macro) const;
  [[nodiscard]] Matrix invert(Matrix matrix, std::span<const Index> dofs, const Vector& signs) const;
  [[nodiscard]] bool is_plain(const AggregateBlock& block) const;
  /// Starts the elimination on a plain block's matrix, with room for some more rows and columns.
  Elimination::View fill(const AggregateBlock& block, Index border) const;
  /// A hash of all that the elimination of a plain block depends on. It is never zero.
  [[nodiscard]] std::uint64_t fingerprint(const AggregateBlock& block, std::span<const Index> places) const;
  bool factorise_pressure_mass(const AggregateBlock& block) const;
  void solve_plain(Index macro, double* values) const;

  const System& system_;
  const Pins& pins_;
  Index regular_;
  Index pressures_;  ///< of a cell
  Index box_count_ = 0;
  std::vector<Index> inverse_of_macro_;  ///< `none` for an aggregate that keeps none
  Index void_ = none;                    ///< the entry there of the void cells
  std::vector<AggregateBlock> well_blocks_;
  std::vector<BoxCell> boxes_;
  std::vector<std::array<double, max_faces>> box_diagonals_;
  std::deque<Inverse> inverses_;  ///< their addresses must not change
  std::vector<double> block_diagonals_;
  std::vector<std::size_t> block_starts_;  ///< in those
  mutable Elimination elimination_;
  mutable Elimination of_pressures_;
  mutable std::vector<double> work_;
};

}  // namespace cutflux::internal

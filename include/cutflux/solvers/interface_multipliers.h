// Brings the couplings across interfaces into the face system.
//
// A coupling's matrix is U U^T, with few columns in U. The multipliers mu = U^T x stand for it, so that the
// aggregates can still be eliminated one by one:
//
//   K x + C^T lambda + U mu = r,      C x = 0,      U^T x - mu = 0.
//
// The two cells may be on other ranks than the coupling. U mu and x travel in *slots*, one for each unknown
// of a coupled cell.
#pragma once

#include "cutflux/solvers/local_problems.h"

namespace cutflux::internal {

class InterfaceMultipliers {
 public:
  /// Collective.
  InterfaceMultipliers(const System& system, const LocalProblems& locals);

  [[nodiscard]] Index size() const { return count(diagonal_); }
  /// About that of their rows in the face system.
  [[nodiscard]] const std::vector<double>& diagonal() const { return diagonal_; }
  /// The terms of the local problems that have coupled cells.
  [[nodiscard]] const std::vector<Index>& terms() const { return terms_; }

  // A pass over the local problems. `spread` and `collect` are collective.
  void spread(const double* multipliers) const;
  /// Adds factor U mu to a term's load.
  void add_forces(Index term, double factor, double* load) const;
  void record(Index term, const double* solution) const;
  /// sums += factor U^T x, for the solutions that were recorded.
  void collect(double factor, double* sums) const;

 private:
  /// Ties a slot to an unknown of a local problem.
  struct Link {
    Index slot;
    Index place;
    double sign;
  };

  [[nodiscard]] std::span<const Link> links(Index term) const;
  std::vector<Index> number_slots();
  void factorise_couplings(const std::vector<Index>& slots);
  void link_blocks(const LocalProblems& locals, const std::vector<Index>& slots);

  const System& system_;
  Halo halo_;  ///< of the slots
  std::deque<Matrix> factors_;
  LocalOperator forces_;  ///< U
  std::vector<double> diagonal_;
  std::vector<Index> terms_;
  std::vector<Link> links_;
  std::vector<Index> link_start_;  ///< by block
  mutable Vector slot_forces_;
  mutable Vector slot_fluxes_;
  mutable Vector collected_;
};

}  // namespace cutflux::internal

#include "cutflux/solvers/interface_multipliers.h"

#include <numeric>

#include "cutflux/solvers/sub_halo.h"

namespace cutflux::internal {
namespace {

/// Two cells share the unknowns of a face, but may be in different aggregates, so each has its own slots.
std::size_t slot_key(const System& system, int part, int place, Index dof) {
  const Grid& grid = system.mesh().grid();
  const int face = place / system.element().face_size();
  const bool in_front = face < grid.faces() && !points_forward(grid, part, face);
  return (in_front ? std::size_t(system.dofs().halo.size()) : 0) + dof;
}

std::vector<std::size_t> slot_keys(const System& system, const Coupling& coupling) {
  std::vector<std::size_t> keys;
  for (const Index c : {0, 1}) {
    const std::span<const Index> places = coupling.flux.of_cell(c);
    for (Index i = 0; i < count(places); ++i) {
      keys.push_back(slot_key(system, coupling.cells[c].part, i, coupling.flux.dofs[places[i]]));
    }
  }
  return keys;
}

/// Cholesky's method with pivoting, which stops when only round-off is left.
Matrix low_rank_factor(Matrix matrix) {
  const double negligible = 1e-15 * matrix.trace();
  Matrix factor(matrix.rows(), matrix.cols());
  Eigen::Index rank = 0;
  for (Eigen::Index pivot = 0; rank < matrix.cols() && matrix.diagonal().maxCoeff(&pivot) > negligible;
       ++rank) {
    factor.col(rank) = matrix.col(pivot) / std::sqrt(matrix(pivot, pivot));
    matrix -= factor.col(rank).lazyProduct(factor.col(rank).transpose());
  }
  return factor.leftCols(rank);
}

}  // namespace

InterfaceMultipliers::InterfaceMultipliers(const System& system, const LocalProblems& locals)
    : system_(system) {
  if (system.problem().interfaces.empty()) return;
  const std::vector<Index> slots = number_slots();
  factorise_couplings(slots);
  link_blocks(locals, slots);
  slot_forces_.setZero(halo_.size());
  slot_fluxes_.setZero(halo_.size());
  collected_.resize(size());
}

std::vector<Index> InterfaceMultipliers::number_slots() {
  const Halo& flux_halo = system_.dofs().halo;
  std::vector<Index> slots(2 * std::size_t(flux_halo.size()), none);
  for (const Coupling& coupling : system_.couplings()) {
    for (const std::size_t key : slot_keys(system_, coupling)) slots[key] = 0;
  }
  halo_ = make_sub_halo(system_.comm(), flux_halo, {slots.data(), slots.data() + flux_halo.size()});
  return slots;
}

void InterfaceMultipliers::factorise_couplings(const std::vector<Index>& slots) {
  std::vector<Index> rows;
  std::vector<Index> columns;
  for (const Coupling& coupling : system_.couplings()) {
    Matrix factor = low_rank_factor(coupling.a);
    if (factor.cols() == 0) continue;
    rows.clear();
    for (const std::size_t key : slot_keys(system_, coupling)) rows.push_back(slots[key]);
    columns.resize(factor.cols());
    std::iota(columns.begin(), columns.end(), size());
    // U^T K^-1 U is bounded by the excess, and is not far above U^T diag(A)^-1 U.
    const Vector mobility = system_.flux_diagonal()(std::span(coupling.flux.dofs)).cwiseInverse();
    const double response = std::min(coupling.excess, 8 * mobility.dot(factor.rowwise().squaredNorm()));
    diagonal_.insert(diagonal_.end(), columns.size(), 1 + response / 2);
    forces_.add_single(factors_.emplace_back(std::move(factor)), rows, columns);
  }
}

void InterfaceMultipliers::link_blocks(const LocalProblems& locals, const std::vector<Index>& slots) {
  Index term = system_.mesh().plain_count();
  link_start_.push_back(0);
  for (const Block& block : system_.blocks()) {
    for (Index c = 0; c < block.cells.size(); ++c) {
      const int part = system_.mesh().cells()[block.cells.begin + c].part;
      const std::span<const Index> places = block.flux.of_cell(c);
      for (Index i = 0; i < count(places); ++i) {
        const Index slot = slots[slot_key(system_, part, i, block.flux.dofs[places[i]])];
        if (slot != none)
          links_.push_back({slot, places[i], locals.signed_diagonal(term)[places[i]] < 0 ? -1.0 : 1.0});
      }
    }
    if (count(links_) > link_start_.back()) terms_.push_back(term);
    link_start_.push_back(count(links_));
    ++term;
  }
}

std::span<const InterfaceMultipliers::Link> InterfaceMultipliers::links(Index term) const {
  const Index block = term - system_.mesh().plain_count();
  if (block < 0 || links_.empty()) return {};
  return {links_.data() + link_start_[block], links_.data() + link_start_[block + 1]};
}

void InterfaceMultipliers::spread(const double* multipliers) const {
  slot_forces_.setZero();
  slot_fluxes_.setZero();
  forces_.apply(multipliers, slot_forces_.data());
  halo_.combine(slot_forces_.data());
}

void InterfaceMultipliers::add_forces(Index term, double factor, double* load) const {
  for (const auto& [slot, place, sign] : links(term)) load[place] += factor * sign * slot_forces_[slot];
}

void InterfaceMultipliers::record(Index term, const double* solution) const {
  for (const auto& [slot, place, sign] : links(term)) slot_fluxes_[slot] = sign * solution[place];
}

void InterfaceMultipliers::collect(double factor, double* sums) const {
  halo_.combine(slot_fluxes_.data());
  collected_.setZero();
  forces_.apply_transpose(slot_fluxes_.data(), collected_.data());
  Eigen::Map<Vector>(sums, size()) += factor * collected_;
}

}  // namespace cutflux::internal

#include "solvers/hybrid/face_system.h"

#include "core/invariant.h"
#include "core/log.h"

namespace cutflux::internal {

FaceSystem::FaceSystem(const System& system, const Pins& pins)
    : system_(system),
      locals_(system, pins),
      coupling_starts_(number_couplings(system)),
      coupling_rows_(share_out_couplings(system, locals_)),
      regular_(system.mesh().regular_count()),
      per_regular_cell_(system.mesh().grid().faces() * system.element().face_size()) {
  number_multipliers();
  collect_macros();
  choose_row_scale();
}

FaceSystem::~FaceSystem() {
  if (system_.carryover() != nullptr) system_.carryover()->eliminated = std::move(eliminated_);
}

void FaceSystem::number_multipliers() {
  const Halo& flux_halo = system_.dofs().halo;
  std::vector<Index>& number = multiplier_of_dof_;  // at first, how many macro-elements share the unknown
  number.resize(system_.dofs().size());
  for (Index macro = 0; macro < macro_count(); ++macro) {
    if (locals_.is_void(macro)) continue;
    for (const Index dof : locals_.flux_dofs(macro)) ++number[dof];
  }
  flux_halo.accumulate(number.data());
  collectively(system_.comm(), [&] {  // a flux unknown is in one macro-element or two
    CUTFLUX_ASSERT(std::all_of(number.begin(), number.begin() + flux_halo.owned(),
                               [](Index n) { return n == 1 || n == 2; }));
  });
  Index on_faces = 0;
  for (Index dof = 0; dof < flux_halo.owned(); ++dof)
    number[dof] = number[dof] == 2 && !system_.imposed().contains(dof) ? on_faces++ : none;
  flux_halo.update(number.data());
  std::fill(number.begin() + flux_halo.size(), number.end(), none);
  const bool is_refined = system_.mesh().statistics().levels > 0;
  if (is_refined) on_faces = number_subfaces(on_faces);

  const Index owned = on_faces + coupling_starts_.back();
  std::vector<Address> ghosts;
  for (Index dof = flux_halo.owned(); dof < flux_halo.size(); ++dof) {
    if (number[dof] != none)
      ghosts.push_back({flux_halo.address(dof).rank, std::exchange(number[dof], owned + count(ghosts))});
  }
  if (is_refined) find_hanging_multipliers(owned, ghosts);
  if (system_.problem().regions.size() > 1 || !system_.wells().empty())
    number_coupling_multipliers(on_faces, ghosts);
  halo_ = Halo(system_.comm(), owned, ghosts);
  std::replace(number.begin(), number.end(), none, spare());
  derived_ = DerivedEntries(spare() + 1);
  if (is_refined) derive_coarse_multipliers();
}

void FaceSystem::number_coupling_multipliers(Index on_faces, std::vector<Address>& ghosts) {
  std::vector<Address> wanted;
  for (const auto& [block, shares] : coupling_rows_)
    wanted.insert(wanted.end(), shares.multipliers.begin(), shares.multipliers.end());
  const std::vector<Index> indices = ask(system_.comm(), wanted, std::mem_fn(&Address::rank),
                                         [&](const Address& address) { return on_faces + address.index; });
  const int rank = rank_of(system_.comm());
  const Index owned = on_faces + coupling_starts_.back();
  std::map<Address, Index> ghost_indices;
  auto index = indices.begin();
  for (auto& [block, shares] : coupling_rows_) {
    for (Address& multiplier : shares.multipliers) {
      multiplier.index = *index++;
      if (multiplier.rank == rank) continue;
      const auto [entry, is_new] = ghost_indices.try_emplace(multiplier, owned + count(ghosts));
      if (is_new) ghosts.push_back(multiplier);
      multiplier = {rank, entry->second};
    }
  }
}

void FaceSystem::collect_macros() {
  multipliers_.reserve(system_.mesh().cells().size() * per_regular_cell_);
  std::vector<const Matrix*> of_kind(system_.kinds().size());
  for (Index cell = 0; cell < regular_; ++cell) {
    for (const Index dof : locals_.flux_dofs(cell).first(per_regular_cell_))
      multipliers_.push_back(multiplier(dof));
    if (cell < locals_.box_count()) continue;
    const bool is_shared = shared_kind(cell) != none;
    const Matrix& inverse = locals_.inverse(cell);
    const Matrix* own = nullptr;
    const Matrix*& share = is_shared ? of_kind[shared_kind(cell)] : own;
    if (share == nullptr)
      share = &matrices_.emplace_back(inverse.topLeftCorner(per_regular_cell_, per_regular_cell_));
    matrix_of_cell_.push_back(share);
    if (is_shared) {
      products_.add_shared(*share, multipliers(cell), multipliers(cell));
    } else {
      products_.add_single(*share, multipliers(cell), multipliers(cell));
    }
  }

  block_start_.push_back(multipliers_.size());
  if (system_.carryover() != nullptr) eliminated_ = std::exchange(system_.carryover()->eliminated, {});
  eliminated_.resize(macro_count() - regular_);
  std::vector<Index> places;
  for (Index macro = regular_; macro < macro_count(); ++macro) {
    const std::span<const Index> dofs = locals_.flux_dofs(macro);
    places.clear();
    for (Index i = 0; i < count(dofs); ++i) {
      if (multiplier(dofs[i]) == spare()) continue;
      places.push_back(i);
      multipliers_.push_back(multiplier(dofs[i]));
    }
    if (const auto found = coupling_rows_.find(macro - regular_); found == coupling_rows_.end()) {
      locals_.invert_on(macro, places, eliminated_[macro - regular_]);
    } else {
      const Matrix& inverse = locals_.inverse(macro);
      const CouplingRows& shares = found->second;
      for (const Address& address : shares.multipliers) multipliers_.push_back(address.index);
      Matrix rows = Matrix::Zero(count(places) + shares.rows.rows(), inverse.cols());
      for (Index i = 0; i < count(places); ++i) rows(i, places[i]) = 1;
      rows.bottomRows(shares.rows.rows()) = shares.rows;
      Matrix share = rows * inverse * rows.transpose();
      share.diagonal().tail(shares.rows.rows()) += shares.diagonal;
      eliminated_[macro - regular_] = {0, {share, locals_.block(macro).c.size() == 0}};
    }
    block_start_.push_back(multipliers_.size());
  }
}

const Matrix* FaceSystem::coupling_rows(Index macro) const {
  if (macro < regular_) return nullptr;
  const auto found = coupling_rows_.find(macro - regular_);
  return found == coupling_rows_.end() ? nullptr : &found->second.rows;
}

Eigen::Map<const Matrix> FaceSystem::matrix(Index macro) const {
  const Index size = count(multipliers(macro));
  if (macro >= locals_.box_count() && macro < regular_) return {matrix_of_cell_[macro]->data(), size, size};
  if (count(entries_) < size * size) entries_.resize(std::size_t(size) * size);
  Eigen::Map<Matrix> result(entries_.data(), size, size);
  if (macro >= regular_) {
    const PackedMatrix& packed = eliminated_[macro - regular_].matrix;
    packed.unpack(result);
    if (packed.is_symmetric()) result.triangularView<Eigen::StrictlyUpper>() = result.transpose();
  }
  for (Index j = 0; macro < regular_ && j < size; ++j) {
    std::array<double, max_faces + 1> column{};
    column[j] = 1;
    locals_.solve(macro, column.data());
    std::copy_n(column.data(), size, &result(0, j));
  }
  return {entries_.data(), size, size};
}

Vector FaceSystem::diagonal() const {
  Vector sums = Vector::Zero(derived_.end());
  for (Index macro = 0; macro < macro_count(); ++macro) {
    const std::span<const Index> indices = multipliers(macro);
    for (Index i = 0; i < count(indices); ++i) {
      sums[indices[i]] += macro < locals_.box_count() ? locals_.box(macro).response(i)
                          : macro < regular_          ? (*matrix_of_cell_[macro])(i, i)
                                                      : eliminated_[macro - regular_].matrix.diagonal(i);
    }
  }
  derived_.fold_diagonal(sums.data());
  halo_.accumulate(sums.data());
  return sums.head(size());
}

// A residual of H is a jump j in the flux across a face. When `recover` averages the two sides, each side's
// flux changes by a share of j, which leaves a residual in that side's mass balance and flux rows. The scale
// is the norm of those residuals for j = 1.
void FaceSystem::choose_row_scale() {
  Vector sums = Vector::Zero(derived_.end());
  for (Index macro = 0; macro < macro_count(); ++macro) {
    const double* diagonal = locals_.signed_diagonal(macro);
    const double* column_norms = locals_.column_norms(macro);
    const double mass_scale = system_.norm().row_scale()[system_.flux_size() + locals_.dual_index(macro, 0)];
    const std::span<const Index> dofs = locals_.flux_dofs(macro);
    for (Index i = 0; i < count(dofs); ++i) {
      constexpr double on_subface = 0.75;  // it follows the mean of all, whatever its own flux was
      const double joint = system_.flux_diagonal()[dofs[i]] + system_.finer_diagonal(dofs[i]);
      const double share =
          system_.dofs().derived.contains(dofs[i]) ? on_subface : 1 - std::abs(diagonal[i]) / joint;
      sums[multiplier(dofs[i])] +=
          share * share * (mass_scale * mass_scale * column_norms[i] + std::abs(diagonal[i]));
    }
  }
  derived_.fold_diagonal(sums.data());
  halo_.accumulate(sums.data());
  row_scale_ = sums.head(size()).cwiseSqrt();
  for (Index k = 0; k < count(system_.couplings()); ++k) {
    const Coupling& coupling = system_.couplings()[k];
    const Vector mobility = system_.flux_diagonal()(std::span(coupling.dofs)).cwiseInverse();
    row_scale_.segment(first_of_couplings() + coupling_starts_[k], coupling.factor.cols()) =
        (coupling.factor.cwiseAbs2().transpose() * mobility).cwiseSqrt().cwiseMax(1);
    if (coupling.block == none) continue;
    const AggregateBlock& block = system_.blocks()[coupling.block];
    row_scale_[contact_multiplier(block)] =
        system_.norm().row_scale()[system_.flux_size() + block.dual.back()];
  }
  for (const WellTerms::Unknown& well : system_.wells().unknowns())
    row_scale_[well_multiplier(well)] = system_.norm().row_scale()[system_.flux_size() + well.row];
}

template <int dimension>
void FaceSystem::add_box_products(double factor, Work& work) const {
  constexpr int faces = 2 * dimension;
  const double* values = work.values.data();
  double* sums = work.sums.data();
  const Index* indices = multipliers_.data();
  for (Index cell = 0; cell < locals_.box_count(); ++cell, indices += faces) {
    std::array<double, faces> local{};
    for (int face = 0; face < faces; ++face) local[face] = values[indices[face]];
    locals_.box(cell).solve<dimension>(local.data(), 0);
    for (int face = 0; face < faces; ++face) sums[indices[face]] += factor * local[face];
  }
}

void FaceSystem::add_product(double factor, Work& work) const {
  const LogEvent event("FaceProduct");
  auto& [values, sums] = work;
  halo_.update(values.data());
  values[spare()] = 0;
  derived_.derive(values.data());
  sums.tail(sums.size() - size()).setZero();
  system_.mesh().grid().dimension == 2 ? add_box_products<2>(factor, work)
                                       : add_box_products<3>(factor, work);
  products_.apply(values.data(), sums.data(), factor);
  for (Index macro = regular_; macro < macro_count(); ++macro) {
    // The matrices lie all over the heap, so the processor cannot foresee which comes next.
    if (const Index ahead = macro + 2; ahead < macro_count()) {
      const std::span<const double> stored = eliminated_[ahead - regular_].matrix.stored_values();
      for (std::size_t i = 0; i < stored.size(); i += 8) __builtin_prefetch(&stored[i]);
      for (const Index m : multipliers(ahead)) {
        __builtin_prefetch(&values[m]);
        __builtin_prefetch(&sums[m]);
      }
    }
    eliminated_[macro - regular_].matrix.add_product(multipliers(macro), values.data(), sums.data(), factor,
                                                     entries_);
  }
  derived_.fold(sums.data());
  halo_.accumulate(sums.data());
}

void FaceSystem::apply_scaled(const double* in, double* out, Work& work) const {
  work.values.head(size()) = row_scale_.cwiseProduct(Eigen::Map<const Vector>(in, size()));
  work.sums.setZero();
  add_product(1, work);
  Eigen::Map<Vector>(out, size()) = row_scale_.cwiseProduct(work.sums.head(size()));
}

// The residual of a face's flux row is divided between its two sides, in proportion to their diagonal
// entries.
template <class Visit>
void FaceSystem::solve_locally(const Vector& residual, const Work& work, const Visit& visit) const {
  const Index owned = system_.flux_size();
  const Vector loads = split_loads(residual);
  std::vector<double> values;
  for (Index macro = 0; macro < macro_count(); ++macro) {
    const std::span<const Index> dofs = locals_.flux_dofs(macro);
    const double* diagonal = locals_.signed_diagonal(macro);
    values.resize(dofs.size() + locals_.dual_size(macro));
    for (Index i = 0; i < count(dofs); ++i) {
      const Index dof = dofs[i];
      values[i] = diagonal[i] * loads[dof] / system_.flux_diagonal()[dof] - work.values[multiplier(dof)];
    }
    for (Index i = count(dofs); i < count(values); ++i) {
      values[i] = residual[owned + locals_.dual_index(macro, i - count(dofs))];
    }
    if (const Matrix* rows = coupling_rows(macro)) {
      const Vector forces = work.values(multipliers(macro).last(rows->rows()));
      Eigen::Map<Vector>(values.data(), count(values)) -= rows->transpose().lazyProduct(forces);
    }
    locals_.solve(macro, values.data());
    visit(macro, values);
  }
}

Vector FaceSystem::condense(const Vector& residual, Work& work) const {
  work.values.setZero();
  work.sums.setZero();
  solve_locally(residual, work, [&](Index macro, const std::vector<double>& local) {
    const std::span<const Index> dofs = locals_.flux_dofs(macro);
    for (Index i = 0; i < count(dofs); ++i) work.sums[multiplier(dofs[i])] += local[i];
    if (const Matrix* rows = coupling_rows(macro)) {
      scatter_vector(rows->lazyProduct(Eigen::Map<const Vector>(local.data(), count(local))),
                     multipliers(macro).last(rows->rows()), work.sums);
    }
  });
  for (const AggregateBlock& block : system_.blocks()) {
    if (block.coupling != none)
      work.sums[contact_multiplier(block)] -= residual[system_.flux_size() + block.dual.back()];
  }
  for (const WellTerms::Unknown& well : system_.wells().unknowns())
    work.sums[well_multiplier(well)] -= residual[system_.flux_size() + well.row];
  derived_.fold(work.sums.data());
  halo_.accumulate(work.sums.data());
  return row_scale_.cwiseProduct(work.sums.head(size()));
}

void FaceSystem::recover(const Vector& residual, const Vector& multipliers, Vector& x, Work& work) const {
  work.values.head(size()) = row_scale_.cwiseProduct(multipliers);
  work.values[spare()] = 0;
  halo_.update(work.values.data());
  derived_.derive(work.values.data());
  const Index owned = system_.flux_size();
  Vector flux = Vector::Zero(system_.dofs().size());
  solve_locally(residual, work, [&](Index macro, const std::vector<double>& local) {
    const std::span<const Index> dofs = locals_.flux_dofs(macro);
    const double* diagonal = locals_.signed_diagonal(macro);
    for (Index i = 0; i < count(dofs); ++i) {
      const Index dof = dofs[i];
      flux[dof] += diagonal[i] * local[i] / system_.flux_diagonal()[dof];
    }
    for (Index i = count(dofs); i < count(local); ++i) {
      x[owned + locals_.dual_index(macro, i - count(dofs))] += local[i];
    }
  });
  join_fluxes(flux);
  x.head(owned) += flux.head(owned);
  for (const AggregateBlock& block : system_.blocks()) {
    if (block.coupling != none) x[owned + block.dual.back()] += work.values[contact_multiplier(block)];
  }
  for (const WellTerms::Unknown& well : system_.wells().unknowns())
    x[owned + well.row] += work.values[well_multiplier(well)];
}

}  // namespace cutflux::internal

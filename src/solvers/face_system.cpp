#include "cutflux/solvers/face_system.h"

#include "cutflux/solvers/sub_halo.h"

namespace cutflux::internal {

FaceSystem::FaceSystem(const System& system, const Pins& pins)
    : system_(system),
      locals_(system, pins),
      interfaces_(system, locals_),
      plain_(system.mesh().plain_count()),
      per_plain_cell_(system.mesh().grid().faces() * system.element().face_size()) {
  const auto has_walls = [](const Block& block) { return block.c.size() > 0; };
  symmetric_ = !on_any_rank(system.comm(), std::ranges::any_of(system.blocks(), has_walls));
  number_multipliers();
  collect_terms();
  scratch_ = {Vector::Zero(spare() + 1), Vector::Zero(spare() + 1)};
  choose_row_scale();
}

void FaceSystem::number_multipliers() {
  const Halo& flux_halo = system_.dofs().halo;
  std::vector<Index>& number = multiplier_of_dof_;  // at first, how many terms share the unknown
  number.resize(flux_halo.size());
  for (Index term = 0; term < term_count(); ++term) {
    for (const Index dof : locals_.flux_dofs(term)) ++number[dof];
  }
  flux_halo.accumulate(number.data());
  for (Index dof = 0; dof < flux_halo.size(); ++dof) {
    const bool is_shared = dof < flux_halo.owned() && number[dof] == 2;
    number[dof] = is_shared && !system_.constrained()[dof] ? 0 : none;
  }
  halo_ = make_sub_halo(system_.comm(), flux_halo, {number.data()}, interfaces_.size());
  std::replace(number.begin(), number.end(), none, spare());
}

void FaceSystem::collect_terms() {
  multipliers_.reserve(system_.mesh().cells().size() * per_plain_cell_);
  std::map<const Matrix*, const Matrix*> matrix_of_inverse;
  for (Index cell = 0; cell < plain_; ++cell) {
    for (const Index dof : locals_.flux_dofs(cell).first(per_plain_cell_))
      multipliers_.push_back(multiplier(dof));
    if (cell < locals_.box_count()) continue;
    const bool is_shared = system_.forms().shares_matrix(cell);
    const Matrix& inverse = locals_.inverse(cell);
    const Matrix* own = nullptr;
    const Matrix*& share = is_shared ? matrix_of_inverse[&inverse] : own;
    if (share == nullptr)
      share = &matrices_.emplace_back(inverse.topLeftCorner(per_plain_cell_, per_plain_cell_));
    matrix_of_term_.push_back(share);
    if (is_shared) {
      products_.add_shared(*share, multipliers(cell), multipliers(cell));
    } else {
      products_.add_single(*share, multipliers(cell), multipliers(cell));
    }
  }

  block_start_.push_back(multipliers_.size());
  std::vector<Index> places;
  for (Index term = plain_; term < term_count(); ++term) {
    const std::span<const Index> dofs = locals_.flux_dofs(term);
    places.clear();
    for (Index i = 0; i < count(dofs); ++i) {
      if (multiplier(dofs[i]) == spare()) continue;
      places.push_back(i);
      multipliers_.push_back(multiplier(dofs[i]));
    }
    block_start_.push_back(multipliers_.size());
    matrix_of_term_.push_back(
        &matrices_.emplace_back(locals_.inverse(term)(std::span(places), std::span(places))));
    if (std::ranges::binary_search(interfaces_.terms(), term)) continue;  // see add_interface_products
    products_.add_single(matrices_.back(), multipliers(term), multipliers(term));
  }
}

const Matrix& FaceSystem::matrix(Index term) const {
  if (term >= locals_.box_count()) return *matrix_of_term_[term - locals_.box_count()];
  box_matrix_.resize(per_plain_cell_, per_plain_cell_);
  for (Index j = 0; j < per_plain_cell_; ++j) {
    std::array<double, max_faces + 1> column{};
    column[j] = 1;
    locals_.solve(term, column.data());
    std::copy_n(column.data(), per_plain_cell_, &box_matrix_(0, j));
  }
  return box_matrix_;
}

Vector FaceSystem::diagonal() const {
  Vector& sums = scratch_.sums;
  sums.setZero();
  for (Index term = 0; term < term_count(); ++term) {
    const std::span<const Index> indices = multipliers(term);
    for (Index i = 0; i < count(indices); ++i) {
      sums[indices[i]] += term < locals_.box_count() ? locals_.box(term).response(i) : matrix(term)(i, i);
    }
  }
  halo_.accumulate(sums.data());
  std::ranges::copy(interfaces_.diagonal(), sums.data() + first_on_interfaces());
  return sums.head(size());
}

// A jump j in the flux moves each side by its share of j when the two are averaged. That share shows in the
// side's mass balance, and in its flux rows.
void FaceSystem::choose_row_scale() {
  Vector& sums = scratch_.sums;
  for (Index term = 0; term < term_count(); ++term) {
    const double* diagonal = locals_.signed_diagonal(term);
    const double mass_scale = system_.row_scale()[system_.flux_size() + locals_.second_index(term, 0)];
    const std::span<const Index> dofs = locals_.flux_dofs(term);
    for (Index i = 0; i < count(dofs); ++i) {
      const double share = 1 - std::abs(diagonal[i]) / system_.flux_diagonal()[dofs[i]];
      sums[multiplier(dofs[i])] +=
          share * share * (mass_scale * mass_scale * locals_.column_norm(term, i) + std::abs(diagonal[i]));
    }
  }
  halo_.accumulate(sums.data());
  row_scale_ = sums.head(size()).cwiseSqrt();
  row_scale_.tail(interfaces_.size()).setOnes();
}

template <int dimension>
void FaceSystem::add_box_products(double factor) const {
  constexpr int faces = 2 * dimension;
  const double* values = scratch_.values.data();
  double* sums = scratch_.sums.data();
  const Index* indices = multipliers_.data();
  for (Index cell = 0; cell < locals_.box_count(); ++cell, indices += faces) {
    std::array<double, faces> local{};
    for (int face = 0; face < faces; ++face) local[face] = values[indices[face]];
    locals_.box(cell).solve<dimension>(local.data(), 0);
    for (int face = 0; face < faces; ++face) sums[indices[face]] += factor * local[face];
  }
}

void FaceSystem::add_interface_products(double factor) const {
  auto& [values, sums] = scratch_;
  interfaces_.spread(values.data() + first_on_interfaces());
  Vector local;
  for (const Index term : interfaces_.terms()) {
    const std::span<const Index> dofs = locals_.flux_dofs(term);
    local.setZero(count(dofs) + locals_.second_size(term));
    for (Index i = 0; i < count(dofs); ++i) local[i] = values[multiplier(dofs[i])];
    interfaces_.add_forces(term, 1, local.data());
    locals_.solve(term, local.data());
    interfaces_.record(term, local.data());
    for (Index i = 0; i < count(dofs); ++i) sums[multiplier(dofs[i])] += factor * local[i];
  }
  interfaces_.collect(factor, sums.data() + first_on_interfaces());
  sums.segment(first_on_interfaces(), interfaces_.size()) +=
      factor * values.segment(first_on_interfaces(), interfaces_.size());
}

void FaceSystem::add_product(double factor) const {
  auto& [values, sums] = scratch_;
  halo_.update(values.data());
  values[spare()] = 0;
  sums.tail(sums.size() - size()).setZero();
  system_.mesh().grid().dimension == 2 ? add_box_products<2>(factor) : add_box_products<3>(factor);
  products_.apply(values.data(), sums.data(), factor);
  if (!system_.problem().interfaces.empty()) add_interface_products(factor);
  halo_.accumulate(sums.data());
}

void FaceSystem::apply_scaled(const double* in, double* out) const {
  scratch_.values.head(size()) = row_scale_.cwiseProduct(Eigen::Map<const Vector>(in, size()));
  scratch_.sums.setZero();
  add_product(1);
  Eigen::Map<Vector>(out, size()) = row_scale_.cwiseProduct(scratch_.sums.head(size()));
}

// Each side of a face takes a share of its residual, by its diagonal.
template <class Visit>
void FaceSystem::solve_locally(const Vector& residual, const Visit& visit) const {
  const Index owned = system_.flux_size();
  const Vector ghosts = system_.dofs().halo.fetch(residual.data());
  interfaces_.spread(scratch_.values.data() + first_on_interfaces());
  std::vector<double> values;
  for (Index term = 0; term < term_count(); ++term) {
    const std::span<const Index> dofs = locals_.flux_dofs(term);
    const double* diagonal = locals_.signed_diagonal(term);
    values.resize(dofs.size() + locals_.second_size(term));
    for (Index i = 0; i < count(dofs); ++i) {
      const Index dof = dofs[i];
      const double load = dof < owned ? residual[dof] : ghosts[dof - owned];
      values[i] = diagonal[i] * load / system_.flux_diagonal()[dof] - scratch_.values[multiplier(dof)];
    }
    for (Index i = count(dofs); i < count(values); ++i) {
      values[i] = residual[owned + locals_.second_index(term, i - count(dofs))];
    }
    if (term >= plain_) interfaces_.add_forces(term, -1, values.data());
    locals_.solve(term, values.data());
    visit(term, values);
  }
}

Vector FaceSystem::condense(const Vector& residual) const {
  scratch_.values.setZero();
  scratch_.sums.setZero();
  solve_locally(residual, [&](Index term, const std::vector<double>& local) {
    const std::span<const Index> dofs = locals_.flux_dofs(term);
    for (Index i = 0; i < count(dofs); ++i) scratch_.sums[multiplier(dofs[i])] += local[i];
    if (term >= plain_) interfaces_.record(term, local.data());
  });
  interfaces_.collect(1, scratch_.sums.data() + first_on_interfaces());
  halo_.accumulate(scratch_.sums.data());
  return row_scale_.cwiseProduct(scratch_.sums.head(size()));
}

void FaceSystem::recover(const Vector& residual, const Vector& multipliers, Vector& x) const {
  scratch_.values.head(size()) = row_scale_.cwiseProduct(multipliers);
  scratch_.values[spare()] = 0;
  halo_.update(scratch_.values.data());
  const Halo& flux_halo = system_.dofs().halo;
  const Index owned = flux_halo.owned();
  Vector ghosts = Vector::Zero(flux_halo.size() - owned);
  solve_locally(residual, [&](Index term, const std::vector<double>& local) {
    const std::span<const Index> dofs = locals_.flux_dofs(term);
    const double* diagonal = locals_.signed_diagonal(term);
    for (Index i = 0; i < count(dofs); ++i) {
      const Index dof = dofs[i];
      (dof < owned ? x[dof] : ghosts[dof - owned]) += diagonal[i] * local[i] / system_.flux_diagonal()[dof];
    }
    for (Index i = count(dofs); i < count(local); ++i) {
      x[owned + locals_.second_index(term, i - count(dofs))] += local[i];
    }
  });
  flux_halo.add_to_owners(ghosts, x.data());
}

}  // namespace cutflux::internal

#include "cutflux/solvers/face_system.h"

#include <Eigen/LU>

namespace cutflux::internal {
namespace {

/// For each unknown on a face of the cell: +1 if it is an outflow, -1 if an inflow.
void add_orientation(const Element& element, int part, std::span<const Index> places, Vector& signs) {
  for (int i = 0; i < element.grid().faces() * element.face_size(); ++i) {
    signs[places[i]] += points_forward(element.grid(), part, i / element.face_size()) ? 1 : -1;
  }
}

Matrix saddle_point(const Matrix& a, const Matrix& b) {
  Matrix matrix(a.rows() + b.rows(), a.rows() + b.rows());
  matrix << a, b.transpose(), b, Matrix::Zero(b.rows(), b.rows());
  return matrix;
}

/// out[indices] += matrix in[indices], for the leading n x n corner of a matrix whose columns are `stride`
/// apart.
template <int n>
void add_product(const double* matrix, Index stride, const Index* indices, const double* in, double* out) {
  using Column = Eigen::Matrix<double, n, 1>;
  Column sum = Column::Zero();
  for (int j = 0; j < n; ++j)
    sum += in[indices[j]] * Eigen::Map<const Column>(matrix + std::ptrdiff_t(j) * stride);
  for (int i = 0; i < n; ++i) out[indices[i]] += sum[i];
}

}  // namespace

FaceSystem::FaceSystem(const System& system, const Pins& pins)
    : system_(system),
      plain_(system.mesh().plain_count()),
      per_plain_cell_(system.mesh().grid().faces() * system.element().face_size()) {
  invert_terms(pins);
  symmetric_ = !on_any_rank(system.comm(), !symmetric_);
  number_multipliers();
  choose_row_scale();
}

std::span<const Index> FaceSystem::flux_dofs(Index term) const {
  return term < plain_ ? system_.dofs()[term] : system_.blocks()[term - plain_].flux.dofs;
}

Index FaceSystem::second_index(Index term, Index i) const {
  return term < plain_ ? term * system_.element().pressure_size() + i
                       : system_.blocks()[term - plain_].second[i];
}

FaceSystem::Term FaceSystem::term(Index index) const {
  const Inverse& inverse = inverses_[inverse_of_term_[index]];
  const std::span<const Index> indices = multipliers(index);
  return {indices,
          {&pool_[inverse.start], count(indices), count(indices), Eigen::OuterStride<>(inverse.size)}};
}

Index FaceSystem::add_inverse(Matrix matrix, std::span<const Index> dofs, const Vector& signs) {
  const Index fluxes = count(dofs);
  const auto size = static_cast<Index>(matrix.rows());
  // Equilibrate, in whatever units: the flux rows by their diagonal, the others by their Schur complement's.
  Vector scale = Vector::Zero(size);
  Vector diagonal = matrix.diagonal().head(fluxes);
  const Vector column_norms = matrix.bottomLeftCorner(size - fluxes, fluxes).colwise().squaredNorm();
  for (Index i = 0; i < fluxes; ++i) {
    const double sign = signs[i] < 0 ? -1 : 1;
    if (!system_.constrained()[dofs[i]]) scale[i] = sign / std::sqrt(diagonal[i]);
    diagonal[i] *= sign;
  }
  for (Index i = fluxes; i < size; ++i) {
    const double schur =
        matrix.row(i).head(fluxes).transpose().cwiseProduct(scale.head(fluxes)).squaredNorm();
    scale[i] = 1 / std::sqrt(schur + std::abs(matrix(i, i)));
  }
  matrix.array() *= (scale * scale.transpose()).array();
  for (Index i = 0; i < fluxes; ++i) matrix(i, i) = 1;
  scale = scale.cwiseAbs();

  inverses_.push_back({pool_.size(), fluxes, size});
  pool_.resize(pool_.size() + std::size_t(size) * size + 2 * std::size_t(fluxes));
  Eigen::Map<Matrix> inverse(&pool_[inverses_.back().start], size, size);
  inverse =
      scale.asDiagonal() * Eigen::PartialPivLU<Eigen::Ref<Matrix>>(matrix).inverse() * scale.asDiagonal();
  std::copy_n(diagonal.data(), fluxes, inverse.data() + inverse.size());
  std::copy_n(column_norms.data(), fluxes, inverse.data() + inverse.size() + fluxes);
  return count(inverses_) - 1;
}

void FaceSystem::invert_terms(const Pins& pins) {
  const Mesh& mesh = system_.mesh();
  const Element& element = system_.element();
  const Forms& forms = system_.forms();
  const int np = element.pressure_size();
  // As strong as the cell's coupling to a neighbour.
  const auto pin = [&](Matrix& matrix, Index fluxes, Index place) {
    matrix(fluxes + place, fluxes + place) = -1 / matrix.diagonal().head(fluxes).minCoeff();
  };

  std::vector<Vector> signs(mesh.grid().parts(), Vector::Zero(element.flux_size()));
  const MergedDofs alone(system_.element(), std::array{Cell{}});
  for (int part = 0; part < count(signs); ++part) add_orientation(element, part, alone.places, signs[part]);
  std::vector<Index> shared(system_.problem().regions.size() << (max_faces + 1), none);
  inverse_of_term_.reserve(plain_ + system_.blocks().size());
  for (Index cell = 0; cell < plain_; ++cell) {
    const Cell& where = mesh.cells()[cell];
    const std::span<const Index> dofs = system_.dofs()[cell];
    Index own = none;
    const bool is_shared =
        forms.resistance().variation(where.region) == Resistance::Variation::constant && !pins.is_pin(cell);
    Index& inverse =
        is_shared ? shared[(2 * where.region + where.part) << max_faces | system_.imposed_faces(cell)] : own;
    if (inverse == none) {
      Matrix matrix = saddle_point(forms.plain_a(cell), forms.plain_b(where.part));
      if (pins.is_pin(cell)) pin(matrix, count(dofs), 0);
      inverse = add_inverse(std::move(matrix), dofs, signs[where.part]);
    }
    inverse_of_term_.push_back(inverse);
  }

  for (const Block& block : system_.blocks()) {
    const Index fluxes = count(block.flux.dofs);
    Matrix matrix = saddle_point(block.a, forms.lower_block(block));
    if (block.c.size() > 0) matrix.block(0, fluxes, fluxes, block.c.cols()) += block.c;
    if (block.stiffness > 0) matrix(matrix.rows() - 1, matrix.rows() - 1) = -1 / block.stiffness;
    symmetric_ &= block.c.size() == 0;
    Vector block_signs = Vector::Zero(fluxes);
    for (Index c = 0; c < block.cells.size(); ++c) {
      add_orientation(element, mesh.cells()[block.cells.begin + c].part, block.flux.of_cell(c), block_signs);
      if (pins.is_pin(block.cells.begin + c)) pin(matrix, fluxes, c * np);
    }
    inverse_of_term_.push_back(add_inverse(std::move(matrix), block.flux.dofs, block_signs));
  }
}

void FaceSystem::number_multipliers() {
  const Halo& flux_halo = system_.dofs().halo;
  std::vector<Index> sharing(flux_halo.size());
  diagonal_.setZero(flux_halo.size());
  for (Index term = 0; term < term_count(); ++term) {
    const double* diagonal = signed_diagonal(inverses_[inverse_of_term_[term]]);
    for (const Index dof : flux_dofs(term)) {
      ++sharing[dof];
      diagonal_[dof] += std::abs(*diagonal++);
    }
  }
  flux_halo.accumulate(sharing.data());
  flux_halo.combine(diagonal_.data());

  std::vector<Index> number(flux_halo.size(), none);
  Index owned = 0;
  for (Index dof = 0; dof < flux_halo.owned(); ++dof) {
    if (sharing[dof] == 2 && !system_.constrained()[dof]) number[dof] = owned++;
  }
  std::vector<Index>& ranks = sharing;
  std::fill(ranks.begin(), ranks.end(), rank_of(system_.comm()));
  flux_halo.update(number.data());
  flux_halo.update(ranks.data());
  std::vector<Address> ghosts;
  for (Index dof = flux_halo.owned(); dof < flux_halo.size(); ++dof) {
    if (number[dof] != none)
      ghosts.push_back({ranks[dof], std::exchange(number[dof], owned + count(ghosts))});
  }
  halo_ = Halo(system_.comm(), owned, ghosts);

  multipliers_.reserve(system_.dofs().indices.size() / system_.dofs().per_cell * per_plain_cell_);
  for (Index term = 0; term < term_count(); ++term) {
    if (term >= plain_) block_start_.push_back(multipliers_.size());
    for (const Index dof : term < plain_ ? flux_dofs(term).first(per_plain_cell_) : flux_dofs(term)) {
      multipliers_.push_back(number[dof] == none ? spare() : number[dof]);
    }
  }
  in_.setZero(spare() + 1);
  out_.setZero(spare() + 1);
}

// A jump j in the flux moves each side by its share of j when the two are averaged. That share shows in the
// side's mass balance, and in its flux rows.
void FaceSystem::choose_row_scale() {
  out_.setZero();
  for (Index term = 0; term < term_count(); ++term) {
    const double* diagonal = signed_diagonal(inverses_[inverse_of_term_[term]]);
    const double mass_scale = system_.row_scale()[system_.flux_size() + second_index(term, 0)];
    const std::span<const Index> dofs = flux_dofs(term);
    const std::span<const Index> indices = multipliers(term);
    const double* column_norms = diagonal + dofs.size();
    for (Index i = 0; i < count(indices); ++i) {
      const double share = 1 - std::abs(diagonal[i]) / diagonal_[dofs[i]];
      out_[indices[i]] += share * share * (mass_scale * mass_scale * column_norms[i] + std::abs(diagonal[i]));
    }
  }
  halo_.accumulate(out_.data());
  row_scale_ = out_.head(size()).cwiseSqrt();
}

void FaceSystem::apply_scaled(const double* in, double* out) const {
  in_.head(size()) = row_scale_.cwiseProduct(Eigen::Map<const Vector>(in, size()));
  halo_.update(in_.data());
  out_.setZero();
  Index first_general = 0;
  const auto apply_plain = [&](const auto& product) {
    for (; first_general < plain_; ++first_general) {
      const Inverse& inverse = inverses_[inverse_of_term_[first_general]];
      product(&pool_[inverse.start], inverse.size, multipliers(first_general).data(), in_.data(),
              out_.data());
    }
  };
  if (per_plain_cell_ == 6) apply_plain([](auto... arguments) { add_product<6>(arguments...); });
  if (per_plain_cell_ == 4) apply_plain([](auto... arguments) { add_product<4>(arguments...); });
  if (per_plain_cell_ == 3) apply_plain([](auto... arguments) { add_product<3>(arguments...); });
  Vector product;
  for (Index index = first_general; index < term_count(); ++index) {
    const Term local = term(index);
    product.setZero(count(local.multipliers));
    for (Index j = 0; j < product.size(); ++j) {
      if (local.multipliers[j] != spare()) product += in_[local.multipliers[j]] * local.matrix.col(j);
    }
    for (Index i = 0; i < product.size(); ++i) out_[local.multipliers[i]] += product[i];
  }
  halo_.accumulate(out_.data());
  Eigen::Map<Vector>(out, size()) = row_scale_.cwiseProduct(out_.head(size()));
}

template <class Visit>
void FaceSystem::solve_locally(const Vector& residual, const Vector& multipliers, const Visit& visit) const {
  const Index owned = system_.flux_size();
  Vector shared(diagonal_.size());  // each side of a face takes a share of its residual, by its diagonal
  shared.head(owned) = residual.head(owned).cwiseQuotient(diagonal_.head(owned));
  system_.dofs().halo.update(shared.data());
  std::vector<double> load;
  std::vector<double> solution;
  for (Index term = 0; term < term_count(); ++term) {
    const Inverse& inverse = inverses_[inverse_of_term_[term]];
    const std::span<const Index> dofs = flux_dofs(term);
    const std::span<const Index> indices = this->multipliers(term);
    load.resize(inverse.size);
    for (Index i = 0; i < inverse.fluxes; ++i) load[i] = signed_diagonal(inverse)[i] * shared[dofs[i]];
    for (Index i = inverse.fluxes; i < inverse.size; ++i)
      load[i] = residual[owned + second_index(term, i - inverse.fluxes)];
    for (Index i = 0; i < count(indices); ++i) load[i] -= multipliers[indices[i]];
    solution.assign(inverse.size, 0);
    const double* column = &pool_[inverse.start];
    for (Index j = 0; j < inverse.size; ++j, column += inverse.size) {
      if (load[j] == 0) continue;
      for (Index i = 0; i < inverse.size; ++i) solution[i] += column[i] * load[j];
    }
    visit(term, inverse, solution);
  }
}

Vector FaceSystem::condense(const Vector& residual) const {
  in_.setZero();
  out_.setZero();
  solve_locally(residual, in_, [&](Index term, const Inverse& /*inverse*/, const std::vector<double>& local) {
    const std::span<const Index> indices = multipliers(term);
    for (Index i = 0; i < count(indices); ++i) out_[indices[i]] += local[i];
  });
  halo_.accumulate(out_.data());
  return out_.head(size());
}

Vector FaceSystem::recover(const Vector& residual, const Vector& multipliers) const {
  in_.head(size()) = multipliers;
  halo_.update(in_.data());
  const Index owned = system_.flux_size();
  Vector x(system_.size());
  Vector flux = Vector::Zero(diagonal_.size());
  solve_locally(residual, in_, [&](Index term, const Inverse& inverse, const std::vector<double>& local) {
    const std::span<const Index> dofs = flux_dofs(term);
    for (Index i = 0; i < inverse.fluxes; ++i) flux[dofs[i]] += signed_diagonal(inverse)[i] * local[i];
    for (Index i = inverse.fluxes; i < inverse.size; ++i)
      x[owned + second_index(term, i - inverse.fluxes)] = local[i];
  });
  system_.dofs().halo.accumulate(flux.data());
  x.head(owned) = flux.head(owned).cwiseQuotient(diagonal_.head(owned));
  return x;
}

}  // namespace cutflux::internal

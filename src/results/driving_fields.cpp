#include "results/driving_fields.h"

#include <Eigen/Cholesky>

namespace cutflux::internal {
namespace {

/// Keeps a fit over a sliver from growing large in the rest of its cell.
constexpr double damping = 1e-6;

}  // namespace

SparseMap::SparseMap(const Matrix& matrix) {
  const Matrix kept = without_round_off(matrix);
  for (int row = 0; row < kept.rows(); ++row) {
    for (int column = 0; column < kept.cols(); ++column) {
      if (kept(row, column) != 0) entries_.push_back({column, kept(row, column)});
    }
    if (count(entries_) == starts_.back()) entries_.push_back({0, 0});
    starts_.push_back(count(entries_));
  }
}

DrivingFields::DrivingFields(const System& system, const DiscreteSolution& solution)
    : system_(system),
      mesh_(system.mesh()),
      dimension_(mesh_.grid().dimension),
      monomials_(dimension_, system.element().kind().degree + 1) {
  for (int part = 0; part < mesh_.grid().parts(); ++part) {
    bases_.push_back(
        orthonormal_basis(mesh_.grid(), part, monomials_, system.element().kind().degree + 1, Degree::total));
  }
  terms_ = static_cast<int>(bases_[0].cols());
  width_ = dimension_ * (terms_ + 1);
  if (system.problem().regions.size() > 1) with_facings_ = halo_with_facings(mesh_, system.facings());
  values_.resize(Eigen::Index(halo().size()) * width_);
  collectively(mesh_.comm(), [&] { project(solution.flux); });
  halo().update_runs(values_.data(), width_);
}

DrivingFields::Tabulation DrivingFields::tabulate(const Cell& cell, Quadrature rule) const {
  const double volume = weights_of(rule).sum();
  for (QuadraturePoint& point : rule) point.weight /= volume;
  const Points points = points_of(rule);
  return {std::move(rule), system_.element().flux(cell, points), monomials_.at(points) * bases_[cell.part]};
}

void DrivingFields::project(const Vector& flux) {
  const Element& element = system_.element();
  std::vector<Tabulation> whole;
  std::vector<SparseMap> projections;  // from a cell's unknowns to the coefficients of u
  std::vector<double> volumes;
  for (const Cell& cell : element.patterns()) {
    const Tabulation& table =
        whole.emplace_back(tabulate(cell, cell_rule(mesh_.grid(), cell.part, element.kind().degree + 2)));
    Matrix stacked(dimension_ * terms_, element.flux_size());
    for (int axis = 0; axis < dimension_; ++axis)
      stacked.middleRows(axis * terms_, terms_) =
          integrate(table.basis, weights_of(table.rule), table.flux[axis]);
    projections.emplace_back(stacked);
    volumes.push_back(mesh_.frame(cell).volume());
  }

  const Resistance& resistance = system_.forms().resistance();
  Vector unknowns(element.flux_size());
  Vector velocity(dimension_ * terms_);
  for (Index index = 0; index < count(mesh_.cells()); ++index) {
    const Cell& cell = mesh_.cells()[index];
    const Region& region = system_.problem().regions[cell.region];
    const std::span<const Index> dofs = system_.dofs()[index];
    for (Index i = 0; i < count(dofs); ++i) unknowns[i] = flux[dofs[i]];
    const SparseMap& projection = projections[cell.pattern()];
    for (int row = 0; row < projection.rows(); ++row)
      velocity[row] = projection.product(row, unknowns.data());

    const Tensor eta = system_.forms().cell_eta(index);
    double* field = values_.data() + std::size_t(index) * width_;
    double power = 0;
    for (int i = 0; i < dimension_; ++i) {
      double* component = field + std::ptrdiff_t(i) * terms_;
      for (int term = 0; term < terms_; ++term) component[term] = eta(i, i) * velocity[i * terms_ + term];
      for (int j = 0; j < dimension_; ++j) {
        for (int term = 0; j != i && eta(i, j) != 0 && term < terms_; ++term)
          component[term] += eta(i, j) * velocity[j * terms_ + term];
      }
      for (int term = 0; term < terms_; ++term) power += component[term] * velocity[i * terms_ + term];
      if (!region.force[i].is_zero())
        component[0] -= region.force[i](mesh_.frame(cell).point(mesh_.inner_point(index)));
      field[dimension_ * terms_ + i] = eta(i, i);
    }
    dissipation_ += volumes[cell.pattern()] * mesh_.fraction(index) * power;
    if (!resistance.varies_within(index) && region.has_constant_force()) continue;
    if (mesh_.is_full(index)) {
      add_variation(index, whole[cell.pattern()], unknowns, eta, field);
    } else {
      add_variation(index, tabulate(cell, mesh_.volume_rule(index)), unknowns, eta, field);
    }
  }
}

void DrivingFields::add_variation(Index cell, const Tabulation& table, const Vector& flux, const Tensor& eta,
                                  double* field) {
  const Frame frame = mesh_.frame(cell);
  const Resistance& resistance = system_.forms().resistance();
  const VectorFunction& force = system_.problem().regions[mesh_.cells()[cell].region].force;
  Point inner_force{};
  for (int axis = 0; axis < dimension_; ++axis)
    inner_force[axis] = force[axis](frame.point(mesh_.inner_point(cell)));
  Matrix moments = Matrix::Zero(terms_, dimension_);
  double power = 0;
  for (Index q = 0; q < count(table.rule); ++q) {
    const auto& [x, weight] = table.rule[q];
    Eigen::Vector3d velocity = Eigen::Vector3d::Zero();
    for (int axis = 0; axis < dimension_; ++axis) velocity[axis] = table.flux[axis].row(q).dot(flux);
    const Eigen::Vector3d drag = (resistance.at(cell, x) - eta) * velocity;
    power += weight * drag.dot(velocity);
    for (int axis = 0; axis < dimension_; ++axis) {
      const double pull = force[axis].is_constant() ? 0 : force[axis](frame.point(x)) - inner_force[axis];
      moments.col(axis) += weight * (drag[axis] - pull) * table.basis.row(q).transpose();
    }
  }
  dissipation_ += mesh_.volume(cell) * power;
  if (!mesh_.is_full(cell)) {
    Matrix gram = integrate(table.basis, weights_of(table.rule), table.basis);
    gram.diagonal().tail(terms_ - 1).array() += damping;
    moments = gram.ldlt().solve(moments).eval();
  }
  Eigen::Map<Matrix>(field, terms_, dimension_) += moments;
}

Eigen::MatrixX3d DrivingFields::at(Index cell, int part, const Points& points) const {
  const Matrix coefficients =
      bases_[part].lazyProduct(Eigen::Map<const Matrix>(record(cell), terms_, dimension_));
  Eigen::MatrixX3d values = Eigen::MatrixX3d::Zero(points.cols(), 3);
  values.leftCols(dimension_) = monomials_.at(points).lazyProduct(coefficients);
  return values;
}

}  // namespace cutflux::internal

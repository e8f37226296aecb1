#include "cutflux/darcy/forms.h"

#include <Eigen/Cholesky>
#include <algorithm>

namespace cutflux::internal {
namespace {

/// sigma: how much stiffer the net flow through a sealed wall is held than its pointwise flux.
constexpr double sealing = 1e7;
/// With a pressure of degree 1 or more, a smaller l than this many cells leaves the term C unchecked.
constexpr double least_wall_length = 2;

/// A root that is filled to less than this is too thin to hold a whole cell's polynomials.
constexpr double thin_root = 1e-2;

/// The weight of a term on the whole of a thin root: a share of its filling, and a floor above round-off.
struct Trace {
  double share;
  double floor;

  [[nodiscard]] constexpr double at(double fraction) const { return share * fraction + floor; }
};
// The first two vanish on a uniform flow. The others do not, so they are as small as the solvers allow.
constexpr Trace ghost_trace{1 / thin_root, 1e-8};
constexpr Trace flux_variation_trace{1e-2, 1e-10};
constexpr Trace flux_trace{0, 1e-17};
constexpr Trace pressure_variation_trace{1e-6, 1e-14};

void scatter_vector(const Vector& local, std::span<const Index> places, Eigen::Ref<Vector> merged) {
  for (Index i = 0; i < count(places); ++i) merged[places[i]] += local[i];
}

bool has_constant_force(const Region& region) {
  return std::all_of(region.force.begin(), region.force.end(), std::mem_fn(&Function::is_constant));
}

bool has_constant_volume_data(const Region& region) {
  return region.viscosity.is_constant() && region.source.is_constant() && !region.exact.pressure &&
         !region.exact.velocity && has_constant_force(region) && region.permeability.has_constant_entries();
}

}  // namespace

Quadrature physical_rule(const Grid& grid, int part, int n) {
  Quadrature rule = cell_rule(grid, part, n);
  for (QuadraturePoint& point : rule) point.weight *= cell_volume(grid);
  return rule;
}

DataVariation variation_of(const Problem& problem) {
  if (std::ranges::all_of(problem.regions, has_constant_volume_data)) return DataVariation::nothing;
  return std::ranges::all_of(problem.regions, has_constant_force) ? DataVariation::all_but_force
                                                                  : DataVariation::all;
}

MeshSettings mesh_settings(const Problem& problem, DataVariation variation) {
  const ElementKind kind = problem.method.element;
  const int top = kind.top_degree();
  const bool polynomial = variation == DataVariation::nothing;
  // The square of a flux component: on a box it has degree k + 1 along its axis and k along the others.
  int total =
      2 * top + (problem.grid.shape == CellShape::box ? 2 * kind.degree * (problem.grid.dimension - 1) : 0);
  if (!polynomial) total = std::max(total, 2 * top + 3);
  // Pressure robustness rests on integrating the gradient part of the force well.
  if (variation == DataVariation::all) total = std::max(total, 2 * top + 5);
  return {problem.method.delta, {2 * top, total}, polynomial};
}

Forms::Forms(const Problem& problem, const Mesh& mesh, const Element& element, const Boundary& boundary,
             AddedTerms added)
    : problem_(problem),
      mesh_(mesh),
      element_(element),
      boundary_(boundary),
      resistance_(problem, mesh),
      added_(std::move(added)) {
  for (int part = 0; part < mesh.grid().parts(); ++part) parts_.push_back(make_part(part));
}

Forms::Tabulation Forms::tabulate(int part, Quadrature rule) const {
  const Points points = points_of(rule);
  Vector weights = weights_of(rule);
  return {std::move(rule), std::move(weights), element_.flux(part, points), element_.pressure(part, points)};
}

Forms::Part Forms::make_part(int part) const {
  const Grid& grid = mesh_.grid();
  const int n = element_.kind().top_degree() + 1;
  Part result{tabulate(part, physical_rule(grid, part, n)),
              tabulate(part, physical_rule(grid, part, n + 2)),
              {},
              centroid(grid, part),
              -cell_volume(grid) * element_.divergence(part),
              {}};
  for (const Matrix& left : result.mass.flux) {
    for (const Matrix& right : result.mass.flux) {
      result.mass_by_components.push_back(without_round_off(integrate(left, result.mass.weights, right)));
    }
  }
  for (int face = 0; face < grid.faces(); ++face) {
    const Quadrature rule = face_rule(grid, part, face, n + 1);
    const Eigen::Vector3d vector(face_vector(grid, part, face).data());
    const Matrix trace =
        element_.normal_flux(part, points_of(rule), vector.normalized().replicate(1, count(rule)))
            .middleCols(face * element_.face_size(), element_.face_size());
    const Matrix load = trace.transpose() * (vector.norm() * weights_of(rule)).asDiagonal();
    // The traces are orthogonal.
    result.faces.push_back(
        {rule, vector.norm(), load, (load * trace).diagonal().cwiseInverse().asDiagonal() * load});
  }
  return result;
}

Matrix Forms::whole_mass(int part, const Tensor& eta) const {
  const int dimension = mesh_.grid().dimension;
  Matrix mass = Matrix::Zero(element_.flux_size(), element_.flux_size());
  for (int i = 0; i < dimension * dimension; ++i) {
    const double entry = eta(i / dimension, i % dimension);
    if (entry != 0) mass += entry * parts_[part].mass_by_components[i];
  }
  return mass;
}

void Forms::whole_mass_diagonal(int part, const Tensor& eta, Vector& diagonal) const {
  const int dimension = mesh_.grid().dimension;
  diagonal.setZero(element_.flux_size());
  for (int i = 0; i < dimension * dimension; ++i) {
    const double entry = eta(i / dimension, i % dimension);
    if (entry != 0) diagonal += entry * parts_[part].mass_by_components[i].diagonal();
  }
}

Tensor Forms::cell_eta(Index cell) const {
  if (mesh_.is_full(cell)) return resistance_.at(cell, parts_[mesh_.cells()[cell].part].centre);
  const Quadrature& rule = mesh_.rules(cell).volume;
  return resistance_.at(cell, rule[rule.size() / 2].x);
}

Matrix Forms::flux_mass(Index cell, const Tabulation& table) const {
  std::vector<Tensor> eta;
  eta.reserve(table.rule.size());
  for (const QuadraturePoint& point : table.rule) eta.push_back(resistance_.at(cell, point.x));
  Matrix mass = Matrix::Zero(element_.flux_size(), element_.flux_size());
  Vector weights(table.weights.size());
  for (int i = 0; i < mesh_.grid().dimension; ++i) {
    for (int j = 0; j < mesh_.grid().dimension; ++j) {
      for (Index q = 0; q < count(eta); ++q) weights[q] = table.weights[q] * eta[q](i, j);
      if (!weights.isZero(0)) mass += integrate(table.flux[i], weights, table.flux[j]);
    }
  }
  return mass;
}

Matrix Forms::with_added_a(Index cell, Matrix a) const {
  if (const Matrix* added = added_a(cell)) a += *added;
  return a;
}

Matrix Forms::plain_a(Index cell) const {
  const Cell& where = mesh_.cells()[cell];
  if (resistance_.variation(where.region) == Resistance::Variation::by_point) {
    return with_added_a(cell, flux_mass(cell, parts_[where.part].mass));
  }
  return with_added_a(cell, whole_mass(where.part, resistance_.at(cell, {})));
}

void Forms::plain_load(Index cell, Load& load) const {
  const Part& part = parts_[mesh_.cells()[cell].part];
  const bool uniform = has_constant_force(problem_.regions[mesh_.cells()[cell].region]);
  volume_load(cell, uniform ? part.mass : part.force, part.mass, load);
}

void Forms::volume_load(Index cell, const Tabulation& force, const Tabulation& source, Load& load) const {
  const Grid& grid = mesh_.grid();
  const Position& site = mesh_.cells()[cell].site;
  const Region& region = problem_.regions[mesh_.cells()[cell].region];
  load.flux.setZero(element_.flux_size());
  if (!added_.load.empty() && added_.load[cell].size() > 0) load.flux = added_.load[cell];
  load.second.setZero(element_.pressure_size());
  load.source_size = 0;
  for (int axis = 0; axis < grid.dimension; ++axis) {
    if (region.force[axis].is_zero()) continue;
    for (Index q = 0; q < count(force.rule); ++q) {
      const double value = force.weights[q] * region.force[axis](grid.point(site, force.rule[q].x));
      load.flux += value * force.flux[axis].row(q).transpose();
    }
  }
  if (region.source.is_zero()) return;
  for (Index q = 0; q < count(source.rule); ++q) {
    const double value = region.source(grid.point(site, source.rule[q].x));
    load.second -= source.weights[q] * value * source.pressure.row(q).transpose();
    load.source_size += source.weights[q] * std::abs(value);
  }
}

Load Forms::assemble(Block& block, GhostPenalty& penalty) const {
  const Method& method = problem_.method;
  const int dimension = mesh_.grid().dimension;
  const int np = element_.pressure_size();
  const Index fluxes = count(block.flux.dofs);
  const Index pressures = block.cells.size() * np;
  block.a.setZero(fluxes, fluxes);
  block.pressure_mass.setZero(pressures, pressures);

  Load load{Vector::Zero(fluxes), Vector::Zero(pressures)};
  double smallest_eta = std::numeric_limits<double>::infinity();

  Load of_cell;
  for (Index c = 0; c < block.cells.size(); ++c) {
    const Index cell = block.cells.begin + c;
    const int part = mesh_.cells()[cell].part;
    const std::span<const Index> places = block.flux.of_cell(c);
    auto pressure_mass = block.pressure_mass.block(c * np, c * np, np, np);

    if (mesh_.is_full(cell)) {
      scatter(plain_a(cell), places, block.a);
      pressure_mass.diagonal().setConstant(cell_volume(mesh_.grid()));
      plain_load(cell, of_cell);
    } else {
      const Tabulation table = tabulate(part, mesh_.rules(cell).volume);
      scatter(with_added_a(cell, flux_mass(cell, table)), places, block.a);
      pressure_mass = integrate(table.pressure, table.weights, table.pressure);
      volume_load(cell, table, table, of_cell);
    }
    scatter_vector(of_cell.flux, places, load.flux);
    load.second.segment(c * np, np) = of_cell.second;
    load.source_size += of_cell.source_size;
    const Tensor eta = cell_eta(cell);
    smallest_eta = std::min(smallest_eta, eta.diagonal().head(dimension).minCoeff());
    block.eta = std::max(block.eta, eta.diagonal().maxCoeff());
  }

  if (method.stabilisation != Stabilisation::off) stabilise(block, smallest_eta, penalty);

  block.beta = method.gamma * smallest_eta * wall_length();
  add_boundary_terms(block, load);
  return load;
}

double Forms::wall_length() const {
  const Method& method = problem_.method;
  const double h = cell_size(mesh_.grid());
  if (method.walls == Walls::penalty) return method.length * method.length / h;
  const double length = 2 * mesh_.statistics().volume / mesh_.statistics().area;
  return element_.pressure_size() == 1 ? length : std::max(length, least_wall_length * h);
}

// In a film or a speck the integrals over the domain are so small that the round-off of a full penalty would
// swamp them. There the penalty shrinks with the root, and traces of whole-cell mass hold what the root
// cannot.
void Forms::stabilise(Block& block, double eta, GhostPenalty& penalty) const {
  const Method& method = problem_.method;
  const double volume = cell_volume(mesh_.grid());
  const double fraction = mesh_.volume(block.cells.begin) / volume;
  if (block.cells.size() > 1) {
    const auto& ghost =
        penalty.of(std::span(mesh_.cells()).subspan(block.cells.begin, block.cells.size()), block.flux);
    const double weight = std::min(1.0, ghost_trace.at(fraction));
    block.a += weight * method.tau_flux * eta * ghost.flux;
    block.pressure_mass += weight * method.tau_pressure * ghost.pressure;
  }
  const int np = element_.pressure_size();
  block.is_thin = fraction < thin_root;
  if (block.is_thin) {
    const int part = mesh_.cells()[block.cells.begin].part;
    Matrix variation = element_.mass(part);  // (u - mean u, v - mean v)
    for (const Matrix& component : parts_[part].mass.flux) {
      const Vector integrals = component.transpose() * parts_[part].mass.weights;
      variation -= integrals.lazyProduct(integrals.transpose()) / volume;
    }
    scatter(
        eta * (flux_variation_trace.at(fraction) * variation + flux_trace.at(fraction) * element_.mass(part)),
        block.flux.of_cell(0), block.a);
    block.pressure_mass.diagonal().segment(1, np - 1).array() +=
        pressure_variation_trace.at(fraction) * volume;
  }
  if (np == 1 && !block.is_thin) return;
  const Eigen::LLT<Matrix> cholesky(block.pressure_mass / volume);
  if (cholesky.info() == Eigen::Success) block.mass_factor = cholesky.matrixL();
}

void Forms::add_boundary_terms(Block& block, Load& load) const {
  const Method& method = problem_.method;
  const double h = cell_size(mesh_.grid());
  const int np = element_.pressure_size();

  for (Index c = 0; c < block.cells.size(); ++c) {
    const int part = mesh_.cells()[block.cells.begin + c].part;
    const std::span<const Index> places = block.flux.of_cell(c);
    for (const BoundaryPatch& patch : boundary_.patches(block.cells.begin + c)) {
      const Matrix normal_flux = element_.normal_flux(part, patch.points, patch.normals);
      const Vector data_load = normal_flux.transpose() * patch.weights.cwiseProduct(patch.data);
      if (boundary_.is_pressure(patch.condition)) {
        scatter_vector(-data_load, places, load.flux);
        continue;
      }
      if (block.c.size() == 0) {
        block.c.setZero(block.a.rows(), block.pressure_mass.rows());
        block.net_flow.setZero(block.a.rows());
      }
      scatter(block.beta * integrate(normal_flux, patch.weights, normal_flux), places, block.a);
      scatter_vector(block.beta * data_load, places, load.flux);
      const Matrix wall_force = integrate(normal_flux, patch.weights, element_.pressure(part, patch.points));
      for (int j = 0; j < np; ++j) scatter_vector(wall_force.col(j), places, block.c.col(c * np + j));
      scatter_vector(wall_force.col(0), places, block.net_flow);
      load.wall_flow += patch.weights.dot(patch.data);
      load.wall_flow_size += patch.weights.dot(patch.data.cwiseAbs());
    }
  }

  if (block.c.size() == 0 || method.walls != Walls::sealed) return;
  block.stiffness = sealing * block.beta / std::pow(h, mesh_.grid().dimension - 1);
  load.second.conservativeResize(load.second.size() + 1);
  load.second[load.second.size() - 1] = load.wall_flow;
}

Matrix Forms::lower_block(const Block& block) const {
  const int np = element_.pressure_size();
  const Eigen::Index pressures = block.pressure_mass.rows();
  Matrix b = Matrix::Zero(count(block.second), block.a.cols());
  for (Index c = 0; c < block.cells.size(); ++c) {
    const Matrix& divergence = element_.divergence(mesh_.cells()[block.cells.begin + c].part);
    const Matrix columns = block.pressure_mass.middleCols(c * np, np) * divergence;
    for (Index i = 0; i < columns.cols(); ++i)
      b.col(block.flux.of_cell(c)[i]).head(pressures) -= columns.col(i);
  }
  if (block.stiffness > 0) b.row(pressures) = block.net_flow;
  return b;
}

}  // namespace cutflux::internal

#include "darcy/resistance.h"

#include <fmt/core.h>

#include <Eigen/LU>
#include <algorithm>

#include "core/error.h"
#include "darcy/carryover.h"
#include "darcy/rough_cells.h"

namespace cutflux::internal {
namespace {

[[noreturn]] void refuse(const Function& function, const std::string& fault, const Point& x,
                         const std::string& remedy) {
  throw InputError(fmt::format("{} is {} at {}. {}", function.origin(), fault, to_string(x), remedy));
}

double viscosity_at(const Region& region, const Point& x) {
  const double viscosity = region.viscosity(x);
  if (viscosity <= 0) refuse(region.viscosity, fmt::format("{}", viscosity), x, "It must be positive.");
  return viscosity;
}

std::shared_ptr<const CellAverages> averages_of(const Problem& problem, const Mesh& mesh) {
  Carryover* left = Carryover::of(problem, mesh);
  if (left != nullptr && left->averages) return left->averages;
  const auto averages = std::make_shared<CellAverages>();
  for (int region = 0; region < count(problem.regions); ++region) {
    if (problem.regions[region].permeability.data) average_permeability(problem, mesh, region, *averages);
  }
  if (left != nullptr) left->averages = averages;
  return averages;
}

}  // namespace

Resistance::Resistance(const Problem& problem, const Mesh& mesh)
    : mesh_(mesh), averages_(averages_of(problem, mesh)) {
  for (const Region& region : problem.regions) {
    if (region.permeability.data) {
      regions_.push_back({&region, region.viscosity.is_constant() ? Variation::by_cell : Variation::by_point,
                          Tensor::Zero()});
      continue;
    }
    const bool constant = region.viscosity.is_constant() && region.permeability.has_constant_entries();
    regions_.push_back({&region, constant ? Variation::constant : Variation::by_point,
                        constant ? evaluate(region, problem.grid.lower) : Tensor::Zero()});
  }
  if (std::ranges::count(regions_, Variation::by_point, &RegionData::variation) > 0)
    average_rough_cells(problem.method.element);
}

void Resistance::average_rough_cells(ElementKind element) {
  RoughCells rough(mesh_, element);
  constant_of_cell_.assign(mesh_.cells().size(), none);
  for (Index cell = 0; cell < count(mesh_.cells()); ++cell) {
    if (variation(mesh_.cells()[cell].region) != Variation::by_point) continue;
    const std::optional<Tensor> eta =
        rough.constant_for(cell, [&](const Point& local) { return as_given(cell, local); });
    if (!eta) continue;
    if (constants_.empty() || constants_.back() != *eta) constants_.push_back(*eta);
    constant_of_cell_[cell] = count(constants_) - 1;
  }
}

bool Resistance::is_diagonal(int region) const {
  const Permeability& permeability = regions_[region].region->permeability;
  if (permeability.data) return !permeability.data->voxels.read_off_diagonal;
  return count(permeability.entries) <= mesh_.grid().dimension;
}

bool Resistance::is_diagonal() const {
  for (int region = 0; region < count(regions_); ++region) {
    if (!is_diagonal(region)) return false;
  }
  return true;
}

Tensor Resistance::at(Index cell, const Point& local) const {
  const Index constant = constant_of_cell_.empty() ? none : constant_of_cell_[cell];
  return constant == none ? as_given(cell, local) : constants_[constant];
}

double Resistance::of_face(Index cell, int face) const {
  if (!has_face_resistance()) return 0;
  const Cell& where = mesh_.cells()[cell];
  const int side = mesh_.grid().side_of_face(where.part, face);
  if (side == none || averages_->of_sides[cell][side] == 0) return 0;
  return averages_->of_sides[cell][side] *
         viscosity_at(*regions_[where.region].region, mesh_.frame(cell).point(mesh_.inner_point(cell)));
}

Tensor Resistance::as_given(Index cell, const Point& local) const {
  const Cell& where = mesh_.cells()[cell];
  const RegionData& data = regions_[where.region];
  if (data.variation == Variation::constant) return data.constant;
  const Point x = data.variation == Variation::by_cell ? Point{} : mesh_.frame(where).point(local);
  if (!data.region->permeability.data) return evaluate(*data.region, x);
  const int dimension = mesh_.grid().dimension;
  const double viscosity = viscosity_at(*data.region, x);
  Tensor eta = Tensor::Zero();
  for (int axis = 0; axis < dimension; ++axis) {
    eta(axis, axis) = viscosity * averages_->diagonal[std::size_t(cell) * dimension + axis];
  }
  if (!averages_->off_diagonal.empty()) {
    const auto [xy, xz, yz] = averages_->off_diagonal[cell];
    eta(0, 1) = eta(1, 0) = viscosity * xy;
    eta(0, 2) = eta(2, 0) = viscosity * xz;
    eta(1, 2) = eta(2, 1) = viscosity * yz;
  }
  return eta;
}

Tensor Resistance::evaluate(const Region& region, const Point& x) const {
  const int dimension = mesh_.grid().dimension;
  const std::vector<Function>& entries = region.permeability.entries;
  const double viscosity = viscosity_at(region, x);

  Tensor eta = Tensor::Zero();
  if (count(entries) <= dimension) {
    double permeability = 0;
    for (int axis = 0; axis < dimension; ++axis) {
      if (axis < count(entries)) permeability = entries[axis](x);
      if (permeability <= 0) {
        refuse(entries[axis], fmt::format("{}", permeability), x,
               "It must be positive; cut solid parts out of the domain.");
      }
      eta(axis, axis) = viscosity / permeability;
    }
    return eta;
  }

  Tensor k = Tensor::Zero();
  for (int i = 0; i < count(entries); ++i) k(i / dimension, i % dimension) = entries[i](x);
  const double size = k.cwiseAbs().maxCoeff();
  k /= size;
  if (dimension == 2) k(2, 2) = 1;
  if ((k - k.transpose()).cwiseAbs().maxCoeff() > 1e-10) {
    refuse(entries[1], "part of a tensor that is not symmetric", x,
           "Give kxy and kyx the same value, and so on.");
  }
  if (!(k(0, 0) > 0 && k.topLeftCorner<2, 2>().determinant() > 0 && k.determinant() > 0)) {
    refuse(entries[0], "part of a tensor that is not positive definite", x,
           "Its diagonal must be positive, and outweigh the other entries.");
  }
  eta = viscosity / size * k.inverse();
  if (dimension == 2) eta(2, 2) = 0;
  return eta;
}

}  // namespace cutflux::internal

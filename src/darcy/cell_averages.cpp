#include "cutflux/darcy/cell_averages.h"

#include <fmt/core.h>

#include <cmath>

#include "cutflux/core/error.h"
#include "cutflux/geometry/voxel_map.h"

namespace cutflux::internal {
namespace {

/// The share of a cell's site that lies in both the cell and a voxel.
double overlap(const Grid& grid, const VoxelMap& map, const Cell& cell, const Position& voxel) {
  Point from{};
  Point to{};
  for (int axis = 0; axis < 3; ++axis) {
    from[axis] = std::max(map.plane(axis, voxel[axis]) - cell.site[axis], 0.0);
    to[axis] = std::min(map.plane(axis, voxel[axis] + 1) - cell.site[axis], 1.0);
  }
  const double box = (to[0] - from[0]) * (to[1] - from[1]) * (to[2] - from[2]);
  if (grid.shape == CellShape::box) return box;
  // The area of the lower triangle that lies above and to the right of a point.
  const auto beyond = [](double x, double y) { return std::pow(std::max(1 - x - y, 0.0), 2) / 2; };
  const double lower =
      beyond(from[0], from[1]) - beyond(to[0], from[1]) - beyond(from[0], to[1]) + beyond(to[0], to[1]);
  // A cell may be active for the sake of a sliver that round-off takes away here.
  return std::max(cell.part == 0 ? lower : box - lower, 1e-30 * box);
}

/// Closing its two faces stops all flow along an axis for RT0 on a box. Other elements have unknowns inside
/// the cell, which a large resistance has to hold back.
double closed_resistance_factor(const Problem& problem) {
  return problem.grid.shape == CellShape::box && problem.method.element.degree == 0 ? 1 : 1e6;
}

}  // namespace

void average_inverse_permeability(const Problem& problem, const Mesh& mesh, int region,
                                  std::span<double> averages) {
  const Grid& grid = mesh.grid();
  const Permeability& permeability = problem.regions[region].permeability;
  const VoxelData& data = permeability.data.value().voxels;
  const VoxelMap map(data, grid);
  const auto voxels_of = [&](const Cell& cell) {
    return map.overlapping(IndexBox::at(cell.site)).within(map.lattice());
  };

  BrickSet wanted(data.size);
  for (const Cell& cell : mesh.cells()) {
    if (cell.region == region) wanted.add(voxels_of(cell));
  }
  if (mesh.cells().empty()) return;
  Bricks<Point> values(std::move(wanted));
  data.read(values.set(), [&](const Position& first, int component, std::span<const double> run) {
    values.update(first, run, [&](Point& k, double value) { k[component] = value; });
  });

  for (Index index = 0; index < count(mesh.cells()); ++index) {
    const Cell& cell = mesh.cells()[index];
    if (cell.region != region) continue;
    double volume = 0;
    double largest = 0;  // of the finite contributions
    Point integral{};
    std::array<bool, 3> closed{};
    voxels_of(cell).for_each([&](const Position& voxel) {
      const Point& k = *values.find(voxel);
      if (k == Point{}) return;
      const double share = overlap(grid, map, cell, voxel);
      volume += share;
      for (int axis = 0; axis < grid.dimension; ++axis) {
        const double along = k[data.components == 1 ? 0 : axis];
        closed[axis] = closed[axis] || along == 0;
        if (along > 0) integral[axis] += share / along;
        largest = std::max(largest, integral[axis]);
      }
    });
    for (int axis = 0; axis < grid.dimension; ++axis) {
      const double total = closed[axis] ? closed_resistance_factor(problem) * largest : integral[axis];
      const double average = total / volume / permeability.unit;
      if (!std::isnormal(average)) {
        throw InputError(fmt::format(
            "{}: the permeability near {} is too small or too large to compute with. Give 0 for solid cells.",
            data.name, to_string(grid.point(cell.site, centroid(grid, cell.part)))));
      }
      averages[std::size_t(index) * grid.dimension + axis] = average;
    }
  }
}

}  // namespace cutflux::internal

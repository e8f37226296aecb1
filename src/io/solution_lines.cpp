#include "cutflux/io/solution_lines.h"

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "cutflux/darcy/sampler.h"
#include "cutflux/io/csv_file.h"

namespace cutflux::internal {
namespace {

/// A point this near a cell, in units of its size, lies on it.
constexpr double reach = 1e-9;
constexpr GlobalIndex no_cell = std::numeric_limits<GlobalIndex>::max();

/// The values at one point of the line.
struct Reading {
  Index point = none;
  int region = 0;
  Point velocity{};
  double pressure = 0;
  double postprocessed_pressure = 0;
  double divergence = 0;
};

Point point_of(const OutputLine& line, Index point) {
  Point x{};
  for (int axis = 0; axis < 3; ++axis)
    x[axis] = std::lerp(line.from[axis], line.to[axis], point / (line.points - 1.0));
  return x;
}

/// The position in units of cells from the grid's lower corner.
Point in_cells(const Grid& grid, const Point& x) {
  Point result{};
  for (int axis = 0; axis < grid.dimension; ++axis)
    result[axis] = (x[axis] - grid.lower[axis]) / grid.spacing(axis);
  return result;
}

/// For the key of each site that the line meets, the points that lie in it.
std::unordered_map<Key, std::vector<Index>> points_by_site(const Grid& grid, const OutputLine& line) {
  std::unordered_map<Key, std::vector<Index>> result;
  for (Index point = 0; point < line.points; ++point) {
    const Point x = in_cells(grid, point_of(line, point));
    for (int corner = 0; corner < 1 << grid.dimension; ++corner) {
      Position site{};
      bool in_grid = true;
      for (int axis = 0; axis < grid.dimension && in_grid; ++axis) {
        const double index = std::floor(x[axis] + ((corner >> axis & 1) == 1 ? reach : -reach));
        in_grid = index >= 0 && index < grid.cells[axis];
        if (in_grid) site[axis] = static_cast<Index>(index);
      }
      if (!in_grid) continue;
      std::vector<Index>& points = result[make_key(site)];
      if (points.empty() || points.back() != point) points.push_back(point);
    }
  }
  return result;
}

/// The local coordinates of a point of a cell's site, if it is in the cell's part of the domain.
std::optional<Point> locate_in(const Mesh& mesh, Index cell, const Point& x) {
  const Cell& where = mesh.cells()[cell];
  Point local = relocate(in_cells(mesh.grid(), x), {}, where.site);
  for (double& coordinate : local) coordinate = std::clamp(coordinate, 0.0, 1.0);
  const double beyond_diagonal = (local[0] + local[1] - 1) * (where.part == 0 ? 1 : -1);
  if (mesh.grid().shape == CellShape::triangle && beyond_diagonal > reach) return std::nullopt;
  if (!mesh.is_full(cell) && !mesh.cutter().contains(where.site, where.part, where.region, local))
    return std::nullopt;
  return local;
}

/// Collective: the readings at those points that fall to this rank.
std::vector<Reading> take_readings(const System& system, const Solution& solution, const OutputLine& line) {
  struct Hit {
    Index cell;
    Index point;
    Point local;
  };
  const Mesh& mesh = system.mesh();
  const auto key_of = [&](Index cell) { return static_cast<GlobalIndex>(mesh.cells()[cell].key()); };
  std::vector<Hit> hits;
  std::vector<GlobalIndex> lowest(line.points, no_cell);
  collectively(system.comm(), [&] {
    const auto by_site = points_by_site(mesh.grid(), line);
    for (Index cell = 0; cell < count(mesh.cells()); ++cell) {
      const auto found = by_site.find(make_key(mesh.cells()[cell].site));
      if (found == by_site.end()) continue;
      for (const Index point : found->second) {
        const std::optional<Point> local = locate_in(mesh, cell, point_of(line, point));
        if (!local) continue;
        hits.push_back({cell, point, *local});
        lowest[point] = std::min(lowest[point], key_of(cell));
      }
    }
  });
  reduce_in_place(system.comm(), std::span(lowest), MPI_MIN);

  std::vector<Reading> readings;
  collectively(system.comm(), [&] {
    Sampler sampler(system, solution);
    for (const Hit& hit : hits) {
      if (lowest[hit.point] != key_of(hit.cell)) continue;
      const Cell& where = mesh.cells()[hit.cell];
      const Samples& at =
          sampler.sample(hit.cell, sampler.probe(where.part, Eigen::Vector3d(hit.local.data())));
      readings.push_back({hit.point,
                          where.region,
                          {at.velocity(0, 0), at.velocity(0, 1), at.velocity(0, 2)},
                          at.pressure[0],
                          at.postprocessed_pressure[0],
                          at.divergence[0]});
    }
  });
  return readings;
}

void write_readings(const Problem& problem, const OutputLine& line, const Mail<Reading>& readings,
                    const std::filesystem::path& file) {
  const int dimension = problem.grid.dimension;
  const bool has_regions = problem.regions.size() > 1;
  std::vector<std::string> header{"distance"};
  for (const std::string prefix : {"", "velocity_"}) {
    for (int axis = 0; axis < dimension; ++axis) header.push_back(prefix + "xyz"[axis]);
  }
  header.insert(header.end(), {"pressure", "postprocessed_pressure", "divergence"});
  if (has_regions) header.emplace_back("region");

  std::vector<CsvRow> rows;
  for (Index point = 0; point < line.points; ++point) {
    const Point x = point_of(line, point);
    CsvRow& row =
        rows.emplace_back(1, std::hypot(x[0] - line.from[0], x[1] - line.from[1], x[2] - line.from[2]));
    row.insert(row.end(), x.begin(), x.begin() + dimension);
  }
  for (const auto& [rank, of_rank] : readings) {
    for (const Reading& reading : of_rank) {
      CsvRow& row = rows[reading.point];
      row.insert(row.end(), reading.velocity.begin(), reading.velocity.begin() + dimension);
      row.insert(row.end(), {reading.pressure, reading.postprocessed_pressure, reading.divergence});
      if (has_regions) row.emplace_back(problem.regions[reading.region].name);
    }
  }
  for (CsvRow& row : rows) row.resize(header.size(), double{NAN});
  write_csv(file, header, rows);
}

}  // namespace

Index write_line(const System& system, const Solution& solution, const OutputLine& line,
                 const std::filesystem::path& folder) {
  MPI_Comm comm = system.comm();
  const std::vector<Reading> own = take_readings(system, solution, line);
  // Only the ranks that the line crosses write, and all that they send is one reading for each point.
  const Mail<Reading> readings = deliver(comm, own.empty() ? Mail<Reading>{} : Mail<Reading>{{0, own}});
  collectively(comm, [&] {
    if (rank_of(comm) == 0) write_readings(system.problem(), line, readings, folder / (line.name + ".csv"));
  });
  return sum(comm, count(own));
}

}  // namespace cutflux::internal

#include "cutflux/darcy/balances.h"

#include <numeric>

namespace cutflux::internal {
namespace {

/// Integrals over the boundary, gathered piece by piece.
struct BoundaryIntegrals {
  std::vector<double> flow;
  std::vector<double> pressure;
  double inflow = 0;
  double leak = 0;
  double into_interfaces = 0;

  void add(int name, double flow_rate, double pressure_integral) {
    flow[name] += flow_rate;
    pressure[name] += pressure_integral;
  }
};

void add_whole_faces(const System& system, const Solution& solution, BoundaryIntegrals& integrals) {
  const Mesh& mesh = system.mesh();
  const Boundary& boundary = system.boundary();
  Vector data;
  for (Index index = 0; index < count(mesh.whole_faces()); ++index) {
    const auto& [cell, face, shape] = mesh.whole_faces()[index];
    if (shape == WholeFace::closed_within) continue;
    const int part = mesh.cells()[cell].part;
    const FaceTable& table = system.forms().face_table(part, face);
    const int condition = boundary.condition_of_face(index);
    double pressure = solution.face_pressure[index];
    if (boundary.is_pressure(condition)) {
      boundary.face_data(index, table.rule, data);
      pressure = boundary.pressure_offset() + weights_of(table.rule).dot(data);
    }
    const double flow = solution.flux[system.dofs()[cell][std::size_t(face) * system.element().face_size()]];
    const double outflow = points_forward(mesh.grid(), part, face) ? flow : -flow;
    integrals.add(boundary.name_of(condition), outflow, table.area * pressure);
    integrals.inflow += std::max(0.0, -outflow);
  }
}

/// A piece of an aggregate's wall.
struct WallPiece {
  int name;
  double area;
  double prescribed;  ///< flow rate
  double departure;   ///< from that
  double pressure;    ///< integral
};

// A sealed wall holds the net flow of an aggregate, but not how that divides among its conditions. So each is
// given its prescribed flow, and a share of what leaks.
void add_walls(const Block& block, const std::vector<WallPiece>& pieces, BoundaryIntegrals& integrals) {
  double area = 0;
  double leak = 0;
  for (const WallPiece& piece : pieces) {
    area += piece.area;
    leak += piece.departure;
  }
  integrals.leak += leak;
  for (const WallPiece& piece : pieces) {
    const double departure = block.stiffness > 0 && area > 0 ? leak * piece.area / area : piece.departure;
    integrals.add(piece.name, piece.prescribed + departure, piece.pressure);
  }
}

void add_surface(const System& system, const Solution& solution, const Block& block, Index cell,
                 BoundaryIntegrals& integrals, std::vector<WallPiece>& walls) {
  const Boundary& boundary = system.boundary();
  const Element& element = system.element();
  const int part = system.mesh().cells()[cell].part;
  const Vector flux = solution.flux(system.dofs()[cell]);
  for (const BoundaryPatch& patch : boundary.patches(cell)) {
    const Vector normal_flux = element.normal_flux(part, patch.points, patch.normals) * flux;
    const int name = boundary.name_of(patch.condition);
    const double area = patch.weights.sum();
    const double prescribed = patch.weights.dot(patch.data);
    const bool is_pressure = boundary.is_pressure(patch.condition);
    integrals.inflow -= patch.weights.dot((is_pressure ? normal_flux : patch.data).cwiseMin(0));
    if (is_pressure) {
      integrals.add(name, patch.weights.dot(normal_flux), prescribed + area * boundary.pressure_offset());
      continue;
    }
    const Vector departure = normal_flux - patch.data;
    const int np = element.pressure_size();
    Vector pressure =
        element.pressure(part, patch.points) * solution.second.segment(Eigen::Index(cell) * np, np) +
        block.beta * departure;
    if (block.stiffness > 0) pressure.array() += solution.second[block.second.back()];
    walls.push_back({name, area, prescribed, patch.weights.dot(departure), patch.weights.dot(pressure)});
  }

  std::vector<SurfacePoint> on_interfaces = system.mesh().rules(cell).surface;
  std::erase_if(on_interfaces, [](const SurfacePoint& point) { return point.beyond == none; });
  if (on_interfaces.empty()) return;
  integrals.into_interfaces +=
      weights_of(on_interfaces)
          .dot(element.normal_flux(part, points_of(on_interfaces), normals_of(on_interfaces)) * flux);
}

}  // namespace

Balances compute_balances(const System& system, const Solution& solution) {
  MPI_Comm comm = system.comm();
  const std::vector<double>& areas = system.boundary().areas();
  BoundaryIntegrals integrals{std::vector<double>(areas.size()), std::vector<double>(areas.size())};
  add_whole_faces(system, solution, integrals);
  for (const Block& block : system.blocks()) {
    std::vector<WallPiece> walls;
    for (Index cell = block.cells.begin; cell < block.cells.end; ++cell)
      add_surface(system, solution, block, cell, integrals, walls);
    add_walls(block, walls, integrals);
  }
  reduce_in_place(comm, std::span(integrals.flow), MPI_SUM);
  reduce_in_place(comm, std::span(integrals.pressure), MPI_SUM);

  Balances balances{integrals.flow, integrals.pressure};
  for (Index name = 0; name < count(areas); ++name) balances.mean_pressures[name] /= areas[name];
  // An interface drains or feeds the regions wherever its pressure differs from theirs.
  const double drained = sum(comm, integrals.into_interfaces);
  const double throughput =
      std::max(sum(comm, integrals.inflow) + std::max(0.0, -drained), system.source_size());
  const double leak = sum(comm, integrals.leak);
  if (throughput > 0) {
    const double outflow = std::accumulate(integrals.flow.begin(), integrals.flow.end(), drained);
    balances.imbalance = std::abs(outflow - system.total_source()) / throughput;
    balances.wall_leak = std::abs(leak) / throughput;
  }
  return balances;
}

}  // namespace cutflux::internal

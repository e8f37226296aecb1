#include "darcy/facing.h"

#include "mesh/directory.h"

namespace cutflux::internal {

std::vector<Facing> find_facings(const Problem& problem, const Mesh& mesh) {
  std::vector<Facing> facings;
  if (problem.regions.size() == 1) return facings;
  std::vector<Key> others;
  for (Index cell = mesh.regular_count(); cell < count(mesh.cells()); ++cell) {
    for (const Cell& other : mesh.rules(cell).facing) {
      facings.push_back(
          {cell, other, {}, problem.interface_between(mesh.cells()[cell].region, other.region)});
      others.push_back(other.key());
    }
  }
  const std::vector<Address> addresses = CellDirectory(mesh).addresses(others);
  for (Index i = 0; i < count(facings); ++i) facings[i].address = addresses[i];
  return facings;
}

void choose_leaders(const Mesh& mesh, const std::function<double(Index cell)>& claim,
                    std::vector<Facing>& facings) {
  constexpr double clearly = 1 + 1e-6;  // so that a change of units changes no choice
  std::vector<Address> others(facings.size());
  std::ranges::transform(facings, others.begin(), &Facing::address);
  const std::vector<double> claims = ask(mesh.comm(), others, std::mem_fn(&Address::rank),
                                         [&](const Address& other) { return claim(other.index); });
  for (Index i = 0; i < count(facings); ++i) {
    Facing& facing = facings[i];
    const int region = mesh.cells()[facing.cell].region;
    if (facing.is_fracture()) {
      facing.leads = facing.interface->first == region;
    } else if (region < facing.other.region) {
      facing.leads = !(claims[i] > clearly * claim(facing.cell));
    } else {
      facing.leads = claim(facing.cell) > clearly * claims[i];
    }
  }
}

Halo halo_with_facings(const Mesh& mesh, const std::vector<Facing>& facings) {
  const Halo& of_graph = mesh.graph().halo();
  std::vector<Address> others;
  for (Index ghost = of_graph.owned(); ghost < of_graph.size(); ++ghost)
    others.push_back(of_graph.address(ghost));
  for (const Facing& facing : facings) others.push_back(facing.address);
  return {mesh.comm(), of_graph.owned(), others};
}

std::span<const Facing> facings_of(const std::vector<Facing>& facings, const CellRange& cells) {
  return {std::ranges::lower_bound(facings, cells.begin, {}, &Facing::cell),
          std::ranges::lower_bound(facings, cells.end, {}, &Facing::cell)};
}

std::vector<SurfacePoint> shared_surface(const Mesh& mesh, const Facing& facing) {
  std::vector<SurfacePoint> rule;
  for (const SurfacePoint& point : mesh.rules(facing.cell).points) {
    const std::optional<Cell> other = facing_cell(mesh.grid(), mesh.cells()[facing.cell], point);
    if (other && other->key() == facing.other.key()) rule.push_back(point);
  }
  return rule;
}

Points points_beyond(const Mesh& mesh, const Facing& facing, const std::vector<SurfacePoint>& rule) {
  Points points(3, count(rule));
  for (Index q = 0; q < count(rule); ++q) {
    const Point x =
        mesh.frame(facing.cell).placement_across(rule[q].face, mesh.frame(facing.other))(rule[q].x);
    points.col(q) = Eigen::Vector3d(x.data());
  }
  return points;
}

}  // namespace cutflux::internal

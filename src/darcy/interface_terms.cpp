#include "cutflux/darcy/interface_terms.h"

namespace cutflux::internal {
namespace {

double own_share(double xi) { return std::min(xi, 0.25); }

}  // namespace

InterfaceTerms::Side InterfaceTerms::side(Index cell) const {
  const Cell& where = mesh_.cells()[cell];
  const std::vector<Cell>& facing = mesh_.rules(cell).facing;
  if (facing.empty()) return {};
  Side result;
  std::vector<double> resistances;
  for (const SurfacePoint& point : mesh_.rules(cell).surface) {
    const std::optional<Cell> other = facing_cell(mesh_.grid(), where, point);
    if (!other || std::ranges::count(facing, other->key(), &Cell::key) == 0) continue;
    for (const Interface& interface : problem_.interfaces) {
      const bool is_first = interface.first == where.region && interface.second == other->region;
      if (!is_first && (interface.second != where.region || interface.first != other->region)) continue;
      const Point x = mesh_.grid().point(where.site, point.x);
      const Point normal =
          is_first ? point.normal : Point{-point.normal[0], -point.normal[1], -point.normal[2]};
      result.rule.push_back(point);
      resistances.push_back(2 * own_share(interface.xi(x, normal)) * interface.resistance(x, normal));
    }
  }
  result.resistance = Eigen::Map<const Vector>(resistances.data(), count(resistances));
  return result;
}

void InterfaceTerms::add_own_terms(Block& block) const {
  for (Index c = 0; c < block.cells.size(); ++c) {
    const Index cell = block.cells.begin + c;
    const auto [rule, resistance] = side(cell);
    if (rule.empty()) continue;
    const Matrix trace = element_.normal_flux(mesh_.cells()[cell].part, points_of(rule), normals_of(rule));
    scatter(integrate(trace, weights_of(rule).cwiseProduct(resistance), trace), block.flux.of_cell(c),
            block.a);
  }
}

Vector InterfaceTerms::assemble(Index cell, const Interface& interface, double pressure_offset,
                                Coupling& coupling) const {
  const auto& [first, second] = coupling.cells;
  std::vector<SurfacePoint> rule;
  for (const SurfacePoint& point : mesh_.rules(cell).surface) {
    const std::optional<Cell> other = facing_cell(mesh_.grid(), first, point);
    if (other && other->key() == second.key()) rule.push_back(point);
  }
  Vector sum_weights = weights_of(rule);
  Vector jump_weights = sum_weights;
  Vector pressure = sum_weights;
  for (Index q = 0; q < count(rule); ++q) {
    const Point x = mesh_.grid().point(first.site, rule[q].x);
    const double resistance = interface.resistance(x, rule[q].normal);
    const double xi = interface.xi(x, rule[q].normal);
    sum_weights[q] *= resistance * (0.25 - own_share(xi));
    jump_weights[q] *= resistance * (xi - own_share(xi));
    pressure[q] *= interface.pressure(x, rule[q].normal) - pressure_offset;
    coupling.excess = std::max(coupling.excess, xi > 0 ? std::abs(xi - 0.25) / own_share(xi) : HUGE_VAL);
  }
  const Points points = points_of(rule);
  const Points normals = normals_of(rule);
  const Eigen::Vector3d shift(relocate({}, first.site, second.site).data());
  // The two cells are in different regions, so their unknowns are distinct and follow each other.
  Matrix total(count(rule), 2 * element_.flux_size());
  total << element_.normal_flux(first.part, points, normals),
      element_.normal_flux(second.part, points.colwise() + shift, normals);
  Matrix jump = total;
  jump.rightCols(element_.flux_size()) *= -1;
  coupling.a = integrate(total, sum_weights, total) + integrate(jump, jump_weights, jump);
  return -jump.transpose() * pressure;
}

}  // namespace cutflux::internal

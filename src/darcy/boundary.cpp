#include "cutflux/darcy/boundary.h"

#include <fmt/core.h>

#include <algorithm>

#include "cutflux/core/error.h"

namespace cutflux::internal {
namespace {

/// A pressure fixes nothing if its hold is less than this share of a face, and of its component's volume over
/// h. The leak of the sealed walls would have to pass there, at a pressure that drowns the rest in round-off.
constexpr double least_hold = 1e-7;

/// The hold of a pressure on a cell: about the area through which a net flow can leave it. That is next to
/// nothing on a facet that round-off has made, and on the two sides of a film or a crack.
class Hold {
 public:
  void add(const Grid& grid, const SurfacePoint& point) {
    for (int axis = 0; axis < grid.dimension; ++axis) {
      of_uniform_[axis] += point.weight * point.normal[axis];
      of_radial_ += point.weight * point.normal[axis] * point.x[axis] * grid.spacing(axis) / cell_size(grid);
    }
  }
  [[nodiscard]] double area() const {
    return std::sqrt(dot(of_uniform_, of_uniform_)) + std::abs(of_radial_);
  }

 private:
  Point of_uniform_{};  ///< the outflows of those fields
  double of_radial_ = 0;
};

bool contains(const std::vector<int>& list, int value) {
  return std::find(list.begin(), list.end(), value) != list.end();
}

Point unit(Point vector) {
  const double length = std::sqrt(dot(vector, vector));
  for (double& entry : vector) entry /= length;
  return vector;
}

void require_interface(const Problem& problem, int a, int b, const Point& x) {
  for (const Interface& interface : problem.interfaces) {
    if (std::minmax(interface.first, interface.second) == std::minmax(a, b)) return;
  }
  throw InputError(fmt::format(
      "The regions \"{}\" and \"{}\" meet at {}, but no [[interface]] lies between them. Add one; for "
      "materials in plain contact use one region, with a permeability such as \"x < 0.5 ? 1 : 10\".",
      problem.regions[a].name, problem.regions[b].name, to_string(x)));
}

/// Whether closed faces leave the cell no flux through a point of its boundary. No condition can act there.
bool is_closed(const Problem& problem, const CutCell& cell, const SurfacePoint& point) {
  if (point.face != none) return cell.faces[point.face].closed;
  if (problem.grid.shape != CellShape::box || problem.method.element.degree > 0) return false;
  for (int axis = 0; axis < problem.grid.dimension; ++axis) {
    const CutFace& first = cell.faces[2 * axis];
    const CutFace& second = cell.faces[2 * axis + 1];
    if (point.normal[axis] != 0 && !(first.closed && second.closed)) return false;
  }
  return true;
}

/// Whether a cell has a face whose flux is neither imposed nor shared with a neighbour. Without one in a
/// component, the divergences add up to the imposed flow, whatever walls lie inside the cells.
bool has_free_face(const Grid& grid, const CutCell& cell) {
  return std::any_of(cell.faces.begin(), cell.faces.begin() + grid.faces(), [](const CutFace& face) {
    return face.aperture == 0 && !face.whole_boundary && !face.closed;
  });
}

}  // namespace

struct Boundary::Tally {
  std::vector<double> areas;  ///< by condition
  std::vector<int> anchors;   ///< by component; the lowest Anchor wins
  std::vector<int> passable;  ///< by condition: can a net flow cross it?
  std::vector<double> holds;  ///< by component
  double pressure_area = 0;
  double pressure_integral = 0;
};

Boundary::Boundary(const Problem& problem, const Mesh& mesh) : mesh_(mesh), conditions_(problem.boundaries) {
  BoundaryCondition& walls = conditions_.emplace_back();
  walls.name = "walls";
  walls.everywhere = true;

  MPI_Comm comm = mesh.comm();
  Tally tally{std::vector<double>(conditions_.size()),
              std::vector<int>(mesh.components().size(), static_cast<int>(Anchor::strong_walls)),
              std::vector<int>(conditions_.size()), std::vector<double>(mesh.components().size())};
  collectively(comm, [&] { match_all(problem, tally); });

  reduce_in_place(comm, std::span(tally.areas), MPI_SUM);
  name_conditions(tally.areas);
  reduce_in_place(comm, std::span(tally.passable), MPI_MAX);
  for (int c = 0; c < count(conditions_); ++c) {
    const BoundaryCondition& condition = conditions_[c];
    const bool is_wall = condition.kind == BoundaryCondition::Kind::flux && condition.value.is_zero();
    if (tally.areas[c] == 0 || tally.passable[c] != 0 || is_wall) continue;
    warnings_.push_back(fmt::format(
        "The condition \"{}\" lies on a solid that covers no face of any cell, so next to no net flow can "
        "cross it. Refine the mesh until that solid is two cells wide; or, for a well, use a source.",
        condition.name));
  }
  const double pressure_area = sum(comm, tally.pressure_area);
  if (pressure_area > 0) offset_ = sum(comm, tally.pressure_integral) / pressure_area;
  mesh.components().combine(tally.anchors, MPI_MIN);
  mesh.components().combine(tally.holds);
  std::vector<double> volumes(tally.holds.size());
  for (Index cell = 0; cell < count(mesh.cells()); ++cell)
    volumes[mesh.components().of_cell(cell)] += mesh.volume(cell);
  mesh.components().combine(volumes);
  for (Index c = 0; c < count(tally.anchors); ++c) {
    const bool holds =
        tally.holds[c] * cell_size(mesh.grid()) > least_hold * std::min(cell_volume(mesh.grid()), volumes[c]);
    anchors_.push_back(holds ? Anchor::pressure : static_cast<Anchor>(tally.anchors[c]));
    any_floating_ |= anchors_.back() != Anchor::pressure;
  }
  any_floating_ = on_any_rank(comm, any_floating_);
}

void Boundary::match_all(const Problem& problem, Tally& tally) {
  const Grid& grid = mesh_.grid();
  const auto anchor = [&](Index cell, Anchor by) {
    int& current = tally.anchors[mesh_.components().of_cell(cell)];
    current = std::min(current, static_cast<int>(by));
  };
  const auto visit = [&](Index index, const SurfacePoint& point, bool closed, Anchor if_flux) {
    const Cell& cell = mesh_.cells()[index];
    const Point x = grid.point(cell.site, point.x);
    if (point.beyond != none) {
      require_interface(problem, cell.region, point.beyond, x);
      anchor(index, Anchor::pressure);
      return none;
    }
    const int side = point.face == none ? none : box_side(grid, cell, point.face);
    const int condition = closed ? count(conditions_) - 1 : match(x, point.normal, point.shape, side);
    tally.areas[condition] += point.weight;
    anchor(index, if_flux);
    if (is_pressure(condition)) {
      tally.pressure_area += point.weight;
      tally.pressure_integral += point.weight * data(condition, x, point.normal);
    }
    return condition;
  };

  std::vector<SurfacePoint> centres;
  for (int part = 0; part < grid.parts(); ++part) {
    for (int face = 0; face < grid.faces(); ++face) {
      const Point vector = face_vector(grid, part, face);
      centres.push_back(
          {face_rule(grid, part, face, 1)[0].x, unit(vector), std::sqrt(dot(vector, vector)), none, face});
    }
  }
  std::vector<Hold> holds(mesh_.cells().size() - mesh_.plain_count());
  of_face_.reserve(mesh_.whole_faces().size());
  for (const WholeFace& face : mesh_.whole_faces()) {
    SurfacePoint centre = centres[mesh_.cells()[face.cell].part * grid.faces() + face.face];
    centre.shape = face.shape;
    if (face.shape == WholeFace::closed_within) centre.weight = 0;
    const bool closed = face.shape == WholeFace::closed_within || face.shape == WholeFace::closed_boundary;
    of_face_.push_back(visit(face.cell, centre, closed, Anchor::strong_walls));
    if (of_face_.back() == none) continue;
    tally.passable[of_face_.back()] = 1;
    if (!is_pressure(of_face_.back())) continue;
    if (face.cell < mesh_.plain_count()) {
      anchor(face.cell, Anchor::pressure);
    } else {
      holds[face.cell - mesh_.plain_count()].add(grid, centre);
    }
  }
  for (Index cell = mesh_.plain_count(); cell < count(mesh_.cells()); ++cell) {
    std::vector<int>& conditions = of_point_.emplace_back();
    const Anchor if_flux = has_free_face(grid, mesh_.rules(cell)) ? Anchor::weak_walls : Anchor::strong_walls;
    Hold& hold = holds[cell - mesh_.plain_count()];
    for (const SurfacePoint& point : mesh_.rules(cell).surface) {
      const int condition = visit(cell, point, is_closed(problem, mesh_.rules(cell), point), if_flux);
      conditions.push_back(condition);
      if (condition == none) continue;
      if (point.face != none || if_flux == Anchor::weak_walls) tally.passable[condition] = 1;
      if (is_pressure(condition)) hold.add(grid, point);
    }
    tally.holds[mesh_.components().of_cell(cell)] += hold.area();
  }
}

void Boundary::name_conditions(const std::vector<double>& condition_areas) {
  for (int c = 0; c < count(conditions_); ++c) {
    const std::string& name = conditions_[c].name;
    name_of_.push_back(static_cast<int>(std::find(names_.begin(), names_.end(), name) - names_.begin()));
    if (condition_areas[c] == 0) {
      if (c + 1 == count(conditions_)) break;
      warnings_.push_back(
          fmt::format("The condition \"{}\" holds nowhere: the boundary has no part that matches its `on` "
                      "and `where` and that no earlier condition takes.",
                      name));
    }
    if (name_of_[c] == count(names_)) {
      names_.push_back(name);
      areas_.push_back(0);
    }
    areas_[name_of_[c]] += condition_areas[c];
  }
}

int Boundary::match(const Point& x, const Point& normal, int shape, int side) const {
  const auto holds = [&](const BoundaryCondition& condition) {
    return (condition.everywhere || contains(condition.sides, side) || contains(condition.shapes, shape)) &&
           condition.where(x, normal) != 0;
  };
  return static_cast<int>(std::find_if(conditions_.begin(), conditions_.end(), holds) - conditions_.begin());
}

double Boundary::data(int condition, const Point& x, const Point& normal) const {
  const BoundaryCondition& given = conditions_[condition];
  if (given.kind != BoundaryCondition::Kind::velocity) {
    return given.value(x, normal) - (is_pressure(condition) ? offset_ : 0);
  }
  double flux = 0;
  for (int axis = 0; axis < mesh_.grid().dimension; ++axis)
    flux += given.velocity[axis](x, normal) * normal[axis];
  return flux;
}

void Boundary::face_data(Index index, const Quadrature& rule, Vector& values) const {
  const WholeFace& face = mesh_.whole_faces()[index];
  const Cell& cell = mesh_.cells()[face.cell];
  const int condition = of_face_[index];
  values.resize(count(rule));
  if (conditions_[condition].kind != BoundaryCondition::Kind::velocity &&
      conditions_[condition].value.is_constant()) {
    values.setConstant(data(condition, {}, {}));
    return;
  }
  const Point normal = unit(face_vector(mesh_.grid(), cell.part, face.face));
  for (Index q = 0; q < count(rule); ++q)
    values[q] = data(condition, mesh_.grid().point(cell.site, rule[q].x), normal);
}

std::vector<BoundaryPatch> Boundary::patches(Index cell) const {
  const std::vector<SurfacePoint>& surface = mesh_.rules(cell).surface;
  const std::vector<int>& conditions = of_point_[cell - mesh_.plain_count()];
  std::vector<BoundaryPatch> result;
  for (auto first = conditions.begin(); first != conditions.end(); ++first) {
    const int condition = *first;
    const auto is_this = [&](const BoundaryPatch& patch) { return patch.condition == condition; };
    if (condition == none || std::any_of(result.begin(), result.end(), is_this)) continue;
    const auto size = std::count(first, conditions.end(), condition);
    BoundaryPatch patch{condition, Points(3, size), Points(3, size), Vector(size), Vector(size)};
    for (Index i = 0, q = 0; i < count(surface); ++i) {
      if (conditions[i] != condition) continue;
      const SurfacePoint& point = surface[i];
      patch.points.col(q) = Eigen::Vector3d(point.x.data());
      patch.normals.col(q) = Eigen::Vector3d(point.normal.data());
      patch.weights[q] = point.weight;
      patch.data[q++] = data(condition, mesh_.grid().point(mesh_.cells()[cell].site, point.x), point.normal);
    }
    result.push_back(std::move(patch));
  }
  return result;
}

}  // namespace cutflux::internal

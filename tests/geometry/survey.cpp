#include "survey.h"

#include <boost/test/unit_test.hpp>

namespace cutflux::testing {

namespace {

double power(double x, int n) {
  double product = 1;
  for (int i = 0; i < n; ++i) product *= x;
  return product;
}

class Surveyor {
 public:
  Surveyor(const Grid& grid, const Geometry& geometry, QuadratureDegree degree, int region)
      : grid_(grid), cutter_(grid, geometry, degree), degree_(degree), region_(region) {
    cutter_.load({{{}, grid.cells}});
    for (int axis = 0; axis < grid.dimension; ++axis) spacing_[axis] = grid.spacing(axis);
  }

  Survey run() {
    Position site{};
    for (site[2] = 0; site[2] < grid_.cells[2]; ++site[2]) {
      for (site[1] = 0; site[1] < grid_.cells[1]; ++site[1]) {
        for (site[0] = 0; site[0] < grid_.cells[0]; ++site[0]) {
          const double defect = result_.divergence_defect;
          for (int part = 0; part < grid_.parts(); ++part) add_cell(site, part);
          if (result_.divergence_defect > defect) result_.worst_site = site;
        }
      }
    }
    for (const auto& [face, apertures] : apertures_) {
      const double difference = std::abs(apertures[0] - apertures[1]);
      result_.aperture_mismatch = std::max(result_.aperture_mismatch, difference);
      if (std::min(apertures[0], apertures[1]) == 0) {
        result_.largest_blind_aperture = std::max(result_.largest_blind_aperture, difference);
      }
    }
    return result_;
  }

 private:
  [[nodiscard]] double site_volume() const { return spacing_[0] * spacing_[1] * spacing_[2]; }

  [[nodiscard]] Point face_vector(int part, int face) const {
    const int side = grid_.side_of_face(part, face);
    if (side == none) return (part == 0 ? 1.0 : -1.0) * Point{spacing_[1], spacing_[0], 0};
    return ((side % 2 == 0 ? -1 : 1) * site_volume() / spacing_[side / 2]) * unit_vector(side / 2);
  }

  void add_boundary(const SurfacePoint& point) {
    result_.area += point.weight;
    result_.area_on[point.shape] += point.weight;
    result_.area_towards[point.beyond] += point.weight;
    result_.area_vector_on[point.shape] = result_.area_vector_on[point.shape] + point.weight * point.normal;
  }

  void add_cell(const Position& site, int part) {
    CutCell cell = cutter_.cut(site, part, region_);
    const Location location = cutter_.locate(site, {site[0] + 1, site[1] + 1, site[2] + 1}, region_);
    if (location == Location::outside && cell.fraction != 0) ++result_.bad_locations;
    if (location == Location::inside && (!cell.full || !cell.surface.empty())) ++result_.bad_locations;
    if (cell.fraction == 0) return;
    ++result_.active_cells;
    result_.cut_cells += cell.full ? 0 : 1;
    result_.points += count(cell.volume);

    const double whole = site_volume() / grid_.parts();
    double volume = cell.full ? whole : 0;
    for (const QuadraturePoint& point : cell.volume) volume += point.weight;
    result_.volume += volume;
    if (std::abs(volume / whole - cell.fraction) > 1e-3) ++result_.bad_points;
    for (const SurfacePoint& point : cell.surface) add_boundary(point);

    for (int face = 0; face < grid_.faces(); ++face) {
      const CutFace& cut = cell.faces[face];
      const int side = grid_.side_of_face(part, face);
      Position upper_site = site;
      if (side != none && side % 2 == 1) ++upper_site[side / 2];
      if (cut.aperture > 0)
        apertures_[{upper_site, side == none ? 3 : side / 2}][side == none ? part : side % 2] = cut.aperture;
      if (!cut.whole_boundary) continue;
      ++result_.whole_boundaries;
      if (location == Location::inside && cut.shape != none) ++result_.bad_locations;
      const Point area = face_vector(part, face);
      add_boundary({{}, normalised(area), norm(area), cut.shape});
    }
    check_points(cell, part);
    check_lowest_fields(cell, part, volume);
    if (!cell.full) check_bubble_fields(cell);
  }

  void check_points(const CutCell& cell, int part) {
    const auto in_cell = [&](const Point& x) {
      const bool in_part = grid_.parts() == 1 || (part == 0 ? 1 : -1) * (x[0] + x[1] - 1) < 1e-14;
      return in_part &&
             Bounds{{0, 0, 0}, {1, 1, grid_.dimension - 2.0}}.grown({1e-9, 1e-9, 1e-9}).contains(x);
    };
    for (const QuadraturePoint& point : cell.volume) {
      if (!in_cell(point.x) || !(point.weight > 0)) ++result_.bad_points;
    }
    for (const SurfacePoint& point : cell.surface) {
      if (!in_cell(point.x) || !(point.weight > 0) || !(std::abs(norm(point.normal) - 1) < 1e-14))
        ++result_.bad_points;
    }
  }

  void note_defect(double defect) {
    result_.divergence_defect = std::max(result_.divergence_defect, std::abs(defect) / site_volume());
  }

  /// The constant fields and the position, whose normal components are constant on every face.
  void check_lowest_fields(const CutCell& cell, int part, double volume) {
    Point constant{};
    double position = -grid_.dimension * volume;
    const auto add = [&](const Point& x, const Point& area) {
      constant = constant + times(spacing_, area);
      position += dot(x, times(spacing_, area));
    };
    for (const SurfacePoint& point : cell.surface) add(point.x, point.weight * point.normal);
    for (int face = 0; face < grid_.faces(); ++face) {
      const double share = cell.faces[face].whole_boundary ? 1 : cell.faces[face].aperture;
      add(face_rule(grid_, part, face, 1).front().x, share * face_vector(part, face));
    }
    note_defect(norm(constant));
    note_defect(position);
  }

  /// Fields along an axis: a power of a linear function, times one that vanishes on the faces across the
  /// axis.
  void check_bubble_fields(const CutCell& cell) {
    const bool triangle = grid_.parts() == 2;
    const int exponent = degree_.total - (triangle ? 3 : 2);
    if (exponent < 0) return;
    const Point slope{0.3, 0.45, 0.25};
    for (int axis = 0; axis < grid_.dimension; ++axis) {
      double defect = 0;
      const auto diagonal = [&](const Point& x) { return triangle ? 1 - x[0] - x[1] : 1; };
      const auto bubble = [&](const Point& x) { return x[axis] * (1 - x[axis]) * diagonal(x); };
      for (const SurfacePoint& point : cell.surface) {
        defect += point.weight * point.normal[axis] * spacing_[axis] * bubble(point.x) *
                  power(dot(slope, point.x), exponent);
      }
      for (const auto& [x, weight] : cell.volume) {
        const double derivative = (1 - 2 * x[axis]) * diagonal(x) - (triangle ? x[axis] * (1 - x[axis]) : 0);
        defect -= weight * (derivative * power(dot(slope, x), exponent) +
                            bubble(x) * exponent * slope[axis] * power(dot(slope, x), exponent - 1));
      }
      note_defect(defect);
    }
  }

  Grid grid_;
  Cutter cutter_;
  QuadratureDegree degree_;
  int region_;
  Point spacing_{1, 1, 1};
  Survey result_;
  std::map<std::pair<Position, int>, std::array<double, 2>> apertures_;
};

}  // namespace

Survey survey(const Grid& grid, const Geometry& geometry, QuadratureDegree degree, int region) {
  return Surveyor(grid, geometry, degree, region).run();
}

Survey checked_survey(const Grid& grid, const Geometry& geometry, double tolerance, QuadratureDegree degree,
                      int region) {
  Survey result = survey(grid, geometry, degree, region);
  BOOST_TEST_INFO("at site " << result.worst_site[0] << ' ' << result.worst_site[1] << ' '
                             << result.worst_site[2]);
  BOOST_CHECK_LE(result.divergence_defect, tolerance);
  BOOST_CHECK_LE(result.aperture_mismatch, tolerance);
  BOOST_CHECK_LE(result.largest_blind_aperture, std::min(tolerance, 1e-7));
  BOOST_CHECK_EQUAL(result.bad_points, 0);
  BOOST_CHECK_EQUAL(result.bad_locations, 0);
  return result;
}

Grid unit_grid(int dimension, Index cells, CellShape shape) {
  return {dimension, {}, {1, 1, dimension - 2.0}, {cells, cells, dimension == 3 ? cells : 1}, shape};
}

ShapeTree shape(int index) { return {ShapeTree::Kind::shape, index}; }
ShapeTree operator!(const ShapeTree& a) { return {ShapeTree::Kind::complement, none, {a}}; }
ShapeTree operator&(const ShapeTree& a, const ShapeTree& b) {
  return {ShapeTree::Kind::intersection, none, {a, b}};
}
ShapeTree operator|(const ShapeTree& a, const ShapeTree& b) { return {ShapeTree::Kind::unite, none, {a, b}}; }
ShapeTree operator-(const ShapeTree& a, const ShapeTree& b) { return a & !b; }

Geometry geometry_of(const std::vector<Form>& forms, const ShapeTree& domain) {
  Geometry geometry;
  for (const Form& form : forms) geometry.shapes.push_back({"shape", form});
  geometry.domain = domain;
  return geometry;
}

LevelSet level_set(const std::function<double(const Point&)>& function) {
  return {Function([function](const Point& x, const Point& /*normal*/) { return function(x); }, "level set")};
}

}  // namespace cutflux::testing

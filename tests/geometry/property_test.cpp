// Random combinations of shapes, most of them placed on or very near lines and vertices of the grid.
#include <boost/test/unit_test.hpp>
#include <cmath>
#include <random>

#include "survey.h"

namespace cutflux::testing {
namespace {

/// Draws the same case for the same seed, with its axes rotated `turns` times.
class RandomCase {
 public:
  RandomCase(int seed, bool curved, int turns = 0)
      : random_(seed), turns_(turns), dimension_(seed % 3 == 0 ? 3 : 2) {
    grid_ = unit_grid(dimension_, 1, seed % 3 == 2 ? CellShape::triangle : CellShape::box);
    const Point cells = draw([&](int /*axis*/) { return 3 + below(dimension_ == 3 ? 3 : 8); });
    for (int axis = 0; axis < dimension_; ++axis) grid_.cells[axis] = static_cast<Index>(cells[axis]);

    std::vector<Form> forms{form(curved)};
    ShapeTree tree = shape(0);
    for (int more = below(3); more > 0; --more) {
      const ShapeTree next = shape(count(forms));
      forms.push_back(form(curved && below(3) > 0));
      const int operation = below(3);
      tree = operation == 0 ? (tree | next) : (tree & (operation == 1 ? next : !next));
    }
    geometry_ = geometry_of(forms, tree);
  }

  [[nodiscard]] const Grid& grid() const { return grid_; }
  [[nodiscard]] const Geometry& geometry() const { return geometry_; }

 private:
  // The standard's distributions differ from library to library.
  int below(int n) { return static_cast<int>(random_() % n); }
  double uniform() { return static_cast<double>(random_()) / std::mt19937::max(); }

  template <class Entry>
  Point draw(const Entry& entry) {
    Point x{};
    for (int i = 0; i < dimension_; ++i) x[(i + turns_) % dimension_] = entry((i + turns_) % dimension_);
    return x;
  }

  double nudge() {
    if (below(2) == 0) return 0;
    const int sign = 2 * below(2) - 1;
    return sign * std::pow(10.0, -6 - below(10));
  }

  double coordinate(int axis) {
    if (below(4) == 0) return uniform();
    const double line = below(grid_.cells[axis] + 1) * grid_.spacing(axis);
    return line + nudge();
  }

  Point point() {
    return draw([&](int axis) { return coordinate(axis); });
  }

  /// Often along an edge or a diagonal of the cells.
  Point direction() {
    const bool aligned = below(3) > 0;
    const Point v =
        draw([&](int axis) { return aligned ? (below(3) - 1.0) * grid_.cells[axis] : uniform() - 0.5; });
    return v == Point{} ? direction() : v;
  }

  /// Often such that a ball about a vertex touches faces.
  double radius() {
    const int cells = grid_.cells[turns_ % dimension_];
    const double touching = (1.0 + below(cells - 1)) / cells;
    return below(2) == 0 ? 0.15 + 0.5 * uniform() : touching + nudge();
  }

  Box box() {
    const std::array<Point, 2> corners{point(), point()};
    Bounds bounds = bounds_of(corners);
    for (int axis = 0; axis < dimension_; ++axis) {
      if (bounds.size()[axis] < 0.01) bounds.upper[axis] += grid_.spacing(axis);
    }
    return {bounds.lower, bounds.upper};
  }

  Form form(bool curved) {
    const int kind = below(4);
    if (curved) {
      const Ball ball{point(), radius()};
      if (kind == 0 && dimension_ == 3) return Cylinder{ball.center, direction(), ball.radius};
      if (kind == 1) return Packing{{ball, {point(), radius()}, {point(), radius()}}};
      if (kind != 2) return ball;
      return level_set([ball](const Point& x) {
        return std::pow(norm(x - ball.center), 2) / (ball.radius * ball.radius) - 1 +
               0.1 * std::sin(3 * dot(x, {1, 1, 1}));
      });
    }
    if (kind == 0) return HalfSpace{point(), direction()};
    if (kind == 1 || dimension_ == 2) return box();
    if (kind == 2) return polyhedron(box_triangles(box(), 2));
    const std::array<Point, 4> x{point(), point(), point(), point()};
    const std::vector<Triangle> tetrahedron{
        {x[0], x[2], x[1]}, {x[0], x[1], x[3]}, {x[1], x[2], x[3]}, {x[2], x[0], x[3]}};
    if (std::abs(volume_of(tetrahedron)) < 1e-3) return box();
    return polyhedron(tetrahedron);
  }

  std::mt19937 random_;
  int turns_;
  int dimension_;
  Grid grid_;
  Geometry geometry_;
};

void check_properties(int seed, bool curved, double tolerance) {
  BOOST_TEST_CONTEXT("seed " << seed) {
    const QuadratureDegree degree{4, 4};
    const RandomCase drawn(seed, curved);
    const Survey inside = checked_survey(drawn.grid(), drawn.geometry(), tolerance, degree);

    // As a second region, the complement fills the rest of the box and sees the same interface.
    Geometry halves = drawn.geometry();
    halves.regions = {halves.domain, {}};
    halves.domain = {};
    const Survey outside = checked_survey(drawn.grid(), halves, tolerance, degree, 1);
    BOOST_CHECK_SMALL(inside.volume + outside.volume - 1, tolerance);
    const double interface = outside.area_towards.contains(0) ? outside.area_towards.at(0) : 0;
    BOOST_CHECK_SMALL(inside.area + outside.area - 2 * interface - 2 * drawn.grid().dimension,
                      10 * tolerance);

    const RandomCase turned(seed, curved, 1);
    BOOST_CHECK_SMALL(survey(turned.grid(), turned.geometry(), degree).volume - inside.volume, tolerance);
  }
}

}  // namespace

BOOST_AUTO_TEST_SUITE(properties)

BOOST_AUTO_TEST_CASE(of_flat_shapes) {
  for (int seed = 0; seed < repetitions(600); ++seed) check_properties(seed, false, 1e-8);
}

BOOST_AUTO_TEST_CASE(of_curved_shapes) {
  for (int seed = 0; seed < repetitions(150); ++seed) check_properties(seed, true, 1e-6);
}

BOOST_AUTO_TEST_CASE(of_rare_cases) {
  // Edges a few ulps from a face, and wedges that thin out below round-off.
  for (const int seed : {1134, 4320, 5793, 10263}) check_properties(seed, false, 1e-8);
  // Two surfaces that meet close to a point where one touches a face, or in a loop inside one cell.
  for (const int seed : {917, 2515, 846, 1482}) check_properties(seed, true, 1e-6);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace cutflux::testing

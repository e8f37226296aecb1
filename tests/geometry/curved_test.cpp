// Balls, cylinders, packings and level sets, against volumes and areas in closed form.
#include <boost/test/unit_test.hpp>
#include <cmath>
#include <numbers>

#include "survey.h"

namespace cutflux::testing {
namespace {

using std::numbers::pi;

constexpr double accurate = 1e-7;
constexpr Point middle{0.5, 0.5, 0.5};
constexpr Point disc_middle{0.5, 0.5, 0};

double ball_volume(double r) { return 4 * pi * r * r * r / 3; }

/// Checks the volume, and the area that lies on shapes.
Survey check_measures(const Grid& grid, const Geometry& geometry, double volume, double area,
                      double tolerance = accurate, QuadratureDegree degree = first_order) {
  Survey found = checked_survey(grid, geometry, tolerance, degree);
  BOOST_CHECK_CLOSE_FRACTION(found.volume, volume, tolerance);
  BOOST_CHECK_CLOSE_FRACTION(found.area - found.area_on[none], area, tolerance);
  return found;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(curved_shapes)

BOOST_AUTO_TEST_CASE(a_ball_of_three_cells_radius) {
  const double r = 0.375;
  for (const Point& center : {middle, Point{0.53, 0.46, 0.515}, Point{0.5625, 0.5625, 0.5}}) {
    const Geometry geometry = geometry_of({Ball{center, r}});
    check_measures(unit_grid(3, 8), geometry, ball_volume(r), 4 * pi * r * r);
    check_measures(unit_grid(3, 8), geometry, ball_volume(r), 4 * pi * r * r, 1e-3, lowest_order);
    for (const CellShape cells : {CellShape::box, CellShape::triangle}) {
      check_measures(unit_grid(2, 8, cells), geometry_of({Ball{{center[0], center[1], 0}, r}}), pi * r * r,
                     2 * pi * r, accurate, {6, 14});
    }
  }
}

BOOST_AUTO_TEST_CASE(touching_a_cell_does_not_make_it_active) {
  BOOST_CHECK_EQUAL(
      check_measures(unit_grid(2, 8), geometry_of({Ball{disc_middle, 0.25}}), pi / 16, pi / 2).active_cells,
      16);
  // This circle touches faces, and passes through vertices, only up to round-off.
  const Grid grid{2, {-0.7, -0.7, 0}, {0.7, 0.7, 0}, {14, 14, 1}};
  BOOST_CHECK_EQUAL(check_measures(grid, geometry_of({Ball{{}, 0.5}}), pi / 4, pi).active_cells, 88);
  const Geometry pipe = geometry_of({Cylinder{middle, {0, 2, 0}, 0.3}});
  check_measures(unit_grid(3, 5), pipe, 0.09 * pi, 0.6 * pi);
}

BOOST_AUTO_TEST_CASE(two_surfaces_in_one_cell) {
  const Geometry discs =
      geometry_of({Ball{{0.35, 0.5, 0}, 0.3}, Ball{{0.65, 0.5, 0}, 0.3}}, shape(0) & shape(1));
  for (const Grid& grid : {unit_grid(2, 9), unit_grid(2, 10), unit_grid(2, 11, CellShape::triangle)}) {
    const Survey found = check_measures(grid, discs, 0.09 * (2 * pi / 3 - std::sqrt(3.0) / 2), 0.4 * pi);
    BOOST_CHECK_CLOSE_FRACTION(found.area_on.at(1), 0.2 * pi, accurate);
  }
  const Geometry balls =
      geometry_of({Ball{{0.4, 0.45, 0.4}, 0.3}, Ball{{0.6, 0.55, 0.6}, 0.3}}, shape(0) & shape(1));
  check_measures(unit_grid(3, 9), balls, 5 * pi * 0.027 / 12, 0.18 * pi);
}

BOOST_AUTO_TEST_CASE(cylinders_that_cross) {
  const double r = 0.36;
  const Point center{0.51, 0.48, 0.53};
  const std::vector<Form> cylinders{Cylinder{center, {2, 1, 2}, r}, Cylinder{center, {1, 2, -2}, r},
                                    Cylinder{center, {2, -2, -1}, r}};
  const double factor = 2 - std::sqrt(2.0);
  check_measures(unit_grid(3, 8), geometry_of(cylinders, shape(0) & shape(1) & shape(2)),
                 8 * factor * r * r * r, 24 * factor * r * r, 1e-6);
}

BOOST_AUTO_TEST_CASE(a_capsule_whose_parts_are_tangent) {
  const double r = 0.25;
  const Point a{0.4, 0.45, 0.4};
  const Point b{0.6, 0.55, 0.6};
  const Geometry capsule = geometry_of({Cylinder{a, {2, 1, 2}, r}, HalfSpace{a, {-2, -1, -2}},
                                        HalfSpace{b, {2, 1, 2}}, Ball{a, r}, Ball{b, r}},
                                       (shape(0) & shape(1) & shape(2)) | shape(3) | shape(4));
  check_measures(unit_grid(3, 8), capsule, ball_volume(r) + 0.3 * pi * r * r, 4 * pi * r * r + 0.6 * pi * r,
                 1e-6);
}

BOOST_AUTO_TEST_CASE(a_hole_inside_one_cell) {
  for (const double r : {0.2 / 3, 1e-4}) {
    for (const QuadratureDegree degree : {lowest_order, first_order}) {
      const Survey plate =
          checked_survey(unit_grid(2, 3), geometry_of({Ball{disc_middle, r}}, !shape(0)), 1e-3, degree);
      BOOST_CHECK_CLOSE_FRACTION(1 - plate.volume, pi * r * r, 1e-2);
      BOOST_CHECK_CLOSE_FRACTION(plate.area_on.at(0), 2 * pi * r, 1e-2);
      const Survey block =
          checked_survey(unit_grid(3, 3), geometry_of({Ball{middle, r}}, !shape(0)), 1e-3, degree);
      BOOST_CHECK_SMALL(1 - block.volume - ball_volume(r), 1e-2 * ball_volume(r) + 1e-13);
      BOOST_CHECK_CLOSE_FRACTION(block.area_on.at(0), 4 * pi * r * r, 1e-2);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_disc_larger_than_the_box_leaves_no_trace) {
  const Survey found = checked_survey(unit_grid(2, 3), geometry_of({Ball{disc_middle, 1.5}}), 1e-14);
  BOOST_CHECK_EQUAL(found.cut_cells, 0);
  BOOST_CHECK_EQUAL(found.area_on.count(0), 0);
}

BOOST_AUTO_TEST_CASE(stretched_cells) {
  check_measures({2, {}, {1, 1, 0}, {27, 9, 1}}, geometry_of({Ball{disc_middle, 0.42}}), 0.1764 * pi,
                 0.84 * pi);
  check_measures({2, {}, {1, 1, 0}, {7, 400, 1}}, geometry_of({Ball{disc_middle, 0.42}}), 0.1764 * pi,
                 0.84 * pi);
  check_measures({3, {}, {1, 1, 1}, {7, 5, 40}}, geometry_of({Ball{middle, 0.42}}), ball_volume(0.42),
                 0.7056 * pi);
}

BOOST_AUTO_TEST_CASE(far_from_the_origin_and_in_any_units) {
  const Grid far{3, {5e5, 6e6, 0}, {5e5 + 8, 6e6 + 8, 8}, {8, 8, 8}};
  check_measures(far, geometry_of({Ball{{5e5 + 4.1, 6e6 + 4, 3.8}, 3}}), ball_volume(3), 36 * pi, 1e-6);
  for (const double size : {1e-9, 1e6}) {
    const Grid grid{2, {}, {size, size, 0}, {8, 8, 1}};
    check_measures(grid, geometry_of({Ball{{size / 2, size / 2, 0}, 0.4 * size}}), 0.16 * pi * size * size,
                   0.8 * pi * size);
  }
}

BOOST_AUTO_TEST_CASE(a_ring_with_no_whole_cell) {
  for (const Index cells : {8, 16}) {
    const Grid grid{2, {-0.15, -0.15, 0}, {0.15, 0.15, 0}, {cells, cells, 1}};
    const Geometry ring = geometry_of({Ball{{}, 0.05}, Ball{{}, 0.035}}, shape(0) - shape(1));
    const Survey found = check_measures(grid, ring, pi * (0.0025 - 0.001225), 0.17 * pi);
    BOOST_CHECK_EQUAL(found.cut_cells, found.active_cells);
  }
}

BOOST_AUTO_TEST_CASE(a_bubble_closer_to_a_channel_than_a_cell) {
  const Geometry geometry = geometry_of(
      {Box{{-1, 0.23, 0}, {2, 0.71, 0}}, Ball{{0.5, 0.71 + 0.3 / 8 + 0.1, 0}, 0.1}}, shape(0) | shape(1));
  check_measures(unit_grid(2, 8), geometry, 0.48 + 0.01 * pi, 2 + 0.2 * pi);
}

BOOST_AUTO_TEST_CASE(a_packing_is_the_union_of_its_balls) {
  // A chain of three in which only neighbours overlap, a repeat, and one ball hidden in another.
  const double r = 0.2;
  const Packing chain{{{{0.3, 0.4, 0.3}, r}, {middle, r}, {{0.7, 0.6, 0.7}, r}, {middle, r}, {middle, 0.19}}};
  const double cap = r - 0.15;
  check_measures(unit_grid(3, 9), geometry_of({chain}),
                 3 * ball_volume(r) - 4 * pi * cap * cap * (r - cap / 3), 12 * pi * r * r - 8 * pi * r * cap);
}

BOOST_AUTO_TEST_CASE(a_packing_may_have_many_balls_in_a_cell) {
  constexpr int n = 8;
  const double r = 0.55 / n;  // each overlaps its six neighbours, or the sides of the box
  Packing lattice;
  for (int i = 0; i < n * n * n; ++i) {
    const std::array<int, 3> place{i % n, i / n % n, i / (n * n)};
    lattice.balls.push_back({{(place[0] + 0.5) / n, (place[1] + 0.5) / n, (place[2] + 0.5) / n}, r});
  }
  const double cap = 0.05 / n;
  check_measures(unit_grid(3, 3), geometry_of({lattice}),
                 n * n * n * (ball_volume(r) - 6 * pi * cap * cap * (r - cap / 3)),
                 n * n * n * 4 * pi * r * (r - 3 * cap), 1e-3, lowest_order);
}

BOOST_AUTO_TEST_CASE(a_level_set_need_not_be_a_distance) {
  const auto square = [](const Point& x) {
    return std::pow(x[0] - 0.51, 2) + std::pow(x[1] - 0.47, 2) + std::pow(x[2] - 0.5, 2);
  };
  const double r = 0.375;
  const std::vector<LevelSet> balls{
      level_set([&](const Point& x) { return 1e-20 * (square(x) - r * r); }),
      level_set([&](const Point& x) { return std::sqrt(square(x)) - r; }),
      level_set([&](const Point& x) { return 1e9 * (std::exp(square(x) - r * r) - 1); })};
  for (const LevelSet& ball : balls) {
    check_measures(unit_grid(3, 8), geometry_of({ball}), ball_volume(r), 4 * pi * r * r, 1e-6);
    check_measures(unit_grid(3, 8), geometry_of({ball}), ball_volume(r), 4 * pi * r * r, 1e-3, lowest_order);
  }
}

BOOST_AUTO_TEST_CASE(a_torus) {
  const LevelSet torus = level_set([](const Point& x) {
    return std::hypot(std::hypot(x[0] - 0.5, x[1] - 0.51) - 0.3, x[2] - 0.48) - 0.17;
  });
  check_measures(unit_grid(3, 16), geometry_of({torus}), 2 * pi * pi * 0.3 * 0.17 * 0.17,
                 4 * pi * pi * 0.3 * 0.17, 1e-6);
}

BOOST_AUTO_TEST_CASE(a_level_set_that_vanishes_on_mesh_faces) {
  const LevelSet slab = level_set([](const Point& x) { return (x[0] - 0.2) * (x[0] - 0.7) * (1 + x[1]); });
  const LevelSet square =
      level_set([](const Point& x) { return std::max(std::abs(x[0] - 0.5), std::abs(x[1] - 0.5)) - 0.3; });
  for (const Grid& grid : {unit_grid(2, 10), unit_grid(2, 10, CellShape::triangle), unit_grid(3, 10)}) {
    BOOST_CHECK_EQUAL(check_measures(grid, geometry_of({slab}), 0.5, 2, 1e-12).cut_cells, 0);
    BOOST_CHECK_EQUAL(check_measures(grid, geometry_of({square}), 0.36, 2.4, 1e-12).cut_cells, 0);
  }
}

BOOST_AUTO_TEST_CASE(a_hole_in_a_level_set_is_not_missed) {
  const LevelSet hole =
      level_set([](const Point& x) { return 0.2 / 8 - std::hypot(x[0] - 3.5 / 8, x[1] - 4.5 / 8); });
  const Geometry geometry = geometry_of({hole});
  BOOST_CHECK(Cutter(unit_grid(2, 8), geometry, lowest_order).locate({0, 0, 0}, {8, 8, 1}, 0) ==
              Location::unknown);
  BOOST_CHECK_EQUAL(checked_survey(unit_grid(2, 8), geometry, 1e-3, lowest_order).cut_cells, 1);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace cutflux::testing

// What must hold of the cuts of any domain, tried on random ones.
#include <boost/test/unit_test.hpp>

#include "support/random_case.h"
#include "survey.h"

namespace cutflux::testing {
namespace {

void check_properties(int seed, bool curved, double tolerance) {
  BOOST_TEST_CONTEXT("seed " << seed) {
    const QuadratureDegree degree{4, 4};
    const RandomCase drawn(seed, {.curved = curved});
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

    const RandomCase turned(seed, {.curved = curved, .turns = 1});
    BOOST_CHECK_SMALL(survey(turned.grid(), turned.geometry(), degree).volume - inside.volume, tolerance);
  }
}

}  // namespace

BOOST_AUTO_TEST_SUITE(properties)

BOOST_AUTO_TEST_CASE(of_flat_shapes) {
  for (const int seed : seeds(600)) check_properties(seed, false, 1e-8);
}

BOOST_AUTO_TEST_CASE(of_curved_shapes) {
  for (const int seed : seeds(150)) check_properties(seed, true, 1e-6);
}

BOOST_AUTO_TEST_CASE(of_rare_cases) {
  // Edges a few ulps from a face, and wedges that thin out below round-off.
  for (const int seed : {1134, 4320, 5793, 10263}) check_properties(seed, false, 1e-8);
  // Two surfaces that meet close to a point where one touches a face, or in a loop inside one cell.
  for (const int seed : {917, 2515, 846, 1482}) check_properties(seed, true, 1e-6);
  // A common curve that bends sharply between two opposite faces.
  check_properties(5184, true, 1e-6);
  // A level set that meets a face in a small loop, far from the face's centre.
  check_properties(9636, true, 1e-6);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace cutflux::testing

// From the files of the Tenth SPE Comparative Solution Project to effective permeabilities, which an
// independent model has computed with RT0 on the data's own grids.
#include <fmt/core.h>

#include "io/case_fixture.h"
#include "support/shared_data.h"
#include "support/solved.h"

using namespace cutflux::testing;

namespace {

struct Spe10Fixture : CaseFixture {
  /// In the file's unit.
  [[nodiscard]] double effective(const std::string& file, const Position& cells, const Point& lengths,
                                 int axis) const {
    const Problem problem =
        read(fmt::format(R"(
mesh = {{ lower = [0, 0], upper = [{0}, {1}], cells = [{2}, {3}] }}
physics.permeability = {{ file = '{4}', unit = "mD" }}
boundary = [{{ on = "{5}min", pressure = 1 }}, {{ name = "outlet", on = "{5}max", pressure = 0 }}]
)",
                         lengths[0], lengths[1], cells[0], cells[1],
                         (shared_folder() / "data/permeability" / file).string(), "xy"[axis]))
            .problem;
    return Solved(problem).flow_rate("outlet") * lengths[axis] / lengths[1 - axis] /
           problem.regions[0].permeability.unit;
  }
};

}  // namespace

BOOST_FIXTURE_TEST_SUITE(spe10, Spe10Fixture, *boost::unit_test::tolerance(1e-5))

BOOST_AUTO_TEST_CASE(model_1, *needs_shared_data()) {
  BOOST_TEST(effective("PERM_SPE10MODEL1.INC", {100, 20}, {2500, 50}, 0) == 123.47821);
  BOOST_TEST(effective("PERM_SPE10MODEL1.INC", {100, 20}, {2500, 50}, 1) == 2.918363);
}

BOOST_AUTO_TEST_CASE(layer_85_of_model_2, *needs_shared_data()) {
  BOOST_TEST(effective("spe10_layer85.csv", {60, 220}, {1200, 2200}, 0) == 84.76690);
  BOOST_TEST(effective("spe10_layer85.csv", {60, 220}, {1200, 2200}, 1) == 102.09011);
}

BOOST_AUTO_TEST_SUITE_END()

// Whole cases through the public interface. tests/python tries many more arrays and keys, by the same calls.
#include <cmath>

#include "api/fixtures.h"

namespace cutflux::testing {
namespace {

/// Two rows of three cells: a layer of 1 under one of 4.
constexpr std::array<float, 6> layers{1, 1, 1, 4, 4, 4};

CaseInput layered_case() {
  CaseInput input = case_of(Array(layers.data(), {2, 3}), {10, 5});
  input.overrides = {
      R"(boundary=[{name="inlet", on="xmin", pressure=3}, {name="outlet", on="xmax", pressure=0}])"};
  return input;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(whole_cases, *boost::unit_test::tolerance(1e-6))

BOOST_AUTO_TEST_CASE(an_array_is_upscaled) {
  const Upscaled found = upscale(MPI_COMM_WORLD, layered_case());
  BOOST_TEST(found.effective.permeability == std::vector({2.5, 1.6}), boost::test_tools::per_element());
  BOOST_TEST(found.summary.number("geometry.volume") == 300.0);
  BOOST_TEST(!found.shortfall.has_value());
  check_refusal("geometry.volume", [&] { static_cast<void>(found.summary.number("geometry.volumen")); });

  Array transposed(layers.data(), {3, 2});
  transposed.strides = {sizeof(float), 3 * sizeof(float)};
  const Effective along_y = upscale(MPI_COMM_WORLD, case_of(transposed), "Y").effective;
  BOOST_TEST(along_y.permeability[1] == 2.5);
  BOOST_TEST(std::isnan(along_y.permeability[0]));
  transposed.strides.pop_back();
  check_refusal("strides", [&] { upscale(MPI_COMM_WORLD, case_of(transposed)); });
}

BOOST_AUTO_TEST_CASE(a_run_has_its_summary_and_its_fields) {
  const Solved solved = run(MPI_COMM_WORLD, layered_case());
  BOOST_TEST(outflow(solved.solution()) == 2.5);
  BOOST_TEST(solved.summary().number("boundaries.outlet.flow_rate") == 2.5);
  BOOST_TEST(!solved.transported().has_value());
  BOOST_TEST(solved.solution().mesh().grid().upper == std::vector({30.0, 10.0}));

  const FieldPiece piece = solved.solution().fields();
  const auto velocity = std::ranges::find(piece.cell_fields, "velocity", &Field::name);
  BOOST_REQUIRE(velocity != piece.cell_fields.end());
  double total = 0;
  for (std::size_t cell = 0; cell < piece.corner_counts.size(); ++cell) total += velocity->values[3 * cell];
  MPI_Allreduce(MPI_IN_PLACE, &total, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  BOOST_TEST(total == 3 * (0.1 + 0.4));
}

BOOST_AUTO_TEST_CASE(a_case_with_an_array_serves_many_problems) {
  Case rock = load_case(MPI_COMM_WORLD, layered_case());
  const Mesh mesh(MPI_COMM_WORLD, rock.geometry, rock.method);
  rock.problem.physics.viscosity = 5;
  BOOST_TEST(outflow(solve(mesh, rock.problem)) == 0.5);
}

BOOST_AUTO_TEST_CASE(one_rank_stops_all) {
  const RunOptions options{.stop = [] { return world_rank() == 0 ? -1 : 0; }};
  check_refusal(
      "Stopped on request", [&] { run(MPI_COMM_WORLD, layered_case(), options); }, Error::Kind::stopped);
}

BOOST_AUTO_TEST_CASE(a_limit_on_memory_holds_for_one_call) {
  check_refusal("memory", [] { run(MPI_COMM_WORLD, layered_case(), {.memory = 1e6}); });
  BOOST_TEST(outflow(run(MPI_COMM_WORLD, layered_case()).solution()) == 2.5);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace cutflux::testing

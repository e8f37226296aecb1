// The iterative solvers, against the direct one.
#include "solvers/multigrid/skyline.h"
#include "support/solved.h"

using namespace cutflux::testing;
using boost::test_tools::tolerance;

namespace {

constexpr std::array iterative{SolverType::multigrid, SolverType::hybrid};

void check_against_direct(const Problem& problem, int multigrid_limit, int hybrid_limit) {
  for (const SolverType type : iterative) {
    BOOST_TEST_INFO_SCOPE(name_of(type));
    const Solved solved(problem, type);
    solved.check_iterations(type == SolverType::multigrid ? multigrid_limit : hybrid_limit);
    BOOST_TEST(solved.distance_to_direct() < 1e-6);
  }
}

}  // namespace

BOOST_AUTO_TEST_CASE(a_skyline_factor_solves_a_banded_system_and_skips_empty_rows) {
  const Index n = 45;
  Matrix dense = Matrix::Zero(n, n);
  for (Index i = 0; i + 12 <= n; ++i) {
    const Matrix local = Matrix::Random(12, 12);
    dense.block(i, i, 12, 12) += 1e20 * local * local.transpose();
  }
  dense.row(20).setZero();
  dense.col(20).setZero();
  std::vector<Index> first(n);
  std::vector<Index> dofs(n);
  for (Index i = 0; i < n; ++i) first[dofs[i] = i] = std::max(0, i - 11);
  SkylineMatrix matrix;
  matrix.reset(first);
  for (Index i = 0; i < n; ++i) {
    for (Index j = first[i]; j <= i; ++j) matrix(i, j) = dense(i, j);
  }
  Vector expected = Vector::Random(n);
  expected[20] = 0;
  const Vector b = dense * expected;
  Vector x = Vector::Zero(n);
  SkylineFactor::Work work;
  SkylineFactor(matrix).correct(dofs, b.data(), x.data(), work);
  BOOST_TEST((x - expected).norm() < 1e-5);
}

BOOST_AUTO_TEST_CASE(a_skyline_factor_keeps_its_digits_where_the_pivots_are_small) {
  const double gap = 1e-10;
  SkylineMatrix matrix;
  matrix.reset(std::vector<Index>{0, 0});
  matrix(0, 0) = matrix(1, 1) = 1;
  matrix(1, 0) = 1 - gap;
  const std::array b{2 - gap, 2 - gap};
  std::array<double, 2> x{};
  SkylineFactor::Work work;
  SkylineFactor(matrix).correct(std::vector<Index>{0, 1}, b.data(), x.data(), work);
  for (const double value : x) BOOST_TEST(value == 1, tolerance(1e-4));
}

BOOST_AUTO_TEST_CASE(round_a_grain) {
  check_against_direct(grain(2, 67, 0.3), 15, 20);
  check_against_direct(grain(2, 32, 0.3, rt(1)), 11, 15);
  check_against_direct(grain(2, 16, 0.3, rt(2)), 11, 20);
  check_against_direct(grain(3, 15, 0.3), 19, 17);
  check_against_direct(grain(3, 6, 0.1, rt(1)), 11, 15);
}

BOOST_AUTO_TEST_CASE(on_the_cut_square_for_any_cut_and_conditions) {
  for (const double cut_ratio : {0.5, 5e-7}) {
    for (const Conditions conditions : {Conditions::pressure, Conditions::flux, Conditions::mixed}) {
      for (const Walls walls : {Walls::sealed, Walls::penalty}) {
        BOOST_TEST_INFO_SCOPE(cut_ratio << ", conditions " << int(conditions) << ", walls " << int(walls));
        Problem problem = cut_square(2, 48, cut_ratio, rt(0), conditions);
        problem.method.walls = walls;
        check_against_direct(problem, 15, 22);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(on_triangles_and_with_every_stabilisation) {
  for (const auto& [element, stabilisation] : {std::pair(rt(0), Stabilisation::face),
                                               {bdm(1), Stabilisation::projection},
                                               {rt(1), Stabilisation::extension},
                                               {bdm(2), Stabilisation::face},
                                               {rt(2), Stabilisation::face},
                                               {rt(2), Stabilisation::projection}}) {
    BOOST_TEST_INFO_SCOPE("degree " << element.degree << ", stabilisation " << int(stabilisation));
    Problem problem = grain(2, element.degree == 0 ? 40 : 20, 0.3, element);
    problem.grid.shape = CellShape::triangle;
    problem.method.stabilisation = stabilisation;
    check_against_direct(problem, stabilisation == Stabilisation::face ? 17 : 11, 42);
  }
}

BOOST_AUTO_TEST_CASE(with_the_highest_order_on_slivers_and_a_floating_pressure) {
  check_against_direct(cut_square(2, 16, 5e-7, rt(2), Conditions::flux), 10, 20);
}

// Its aggregates have up to 16 cells, so many stars share the net flow of each.
BOOST_AUTO_TEST_CASE(in_a_lens_with_a_sharp_rim) {
  Problem problem = unit_box(3, 11);
  problem.method.element = rt(1);
  problem.geometry.domain =
      add_shape(problem, Ball{{0.35, 0.5, 0.5}, 0.3}) & add_shape(problem, Ball{{0.65, 0.5, 0.5}, 0.3});
  set_smooth_solution(problem);
  impose_exact(problem, Conditions::flux);
  const Solved solved(problem, SolverType::multigrid);
  BOOST_TEST(solved.report.converged);
  solved.check_iterations(9);
}

BOOST_AUTO_TEST_CASE(with_a_varying_tensor) {
  Problem problem = grain(2, 48, 0.2);
  problem.regions[0].permeability.entries = {
      function([](const Point& x) { return std::exp(2 * std::sin(5 * x[1])); }), 0.05, 0.05,
      function([](const Point& x) { return 1 + x[0]; })};
  check_against_direct(problem, 16, 22);
}

BOOST_AUTO_TEST_CASE(hybrid_copes_with_walls_through_rough_anisotropic_rock) {
  Problem problem = grain(3, 14, 0.1);
  const auto rough = [](double scale) {
    return function([scale](const Point& x) {
      const Key cell = make_key({Index(14 * x[0]), Index(14 * x[1]), Index(14 * x[2])});
      return scale * std::pow(10.0, double(scramble(cell) % 5));
    });
  };
  problem.regions[0].permeability.entries = {rough(1e-15), rough(1e-15), rough(1e-17)};
  const Solved solved(problem, SolverType::hybrid);
  solved.check_iterations(60);
  BOOST_TEST(solved.distance_to_direct() < 1e-6);
}

BOOST_AUTO_TEST_CASE(with_flux_conditions_on_whole_faces_alone) {
  Problem problem = unit_box(2, 40);
  set_smooth_solution(problem);
  impose_exact(problem, Conditions::flux);
  check_against_direct(problem, 10, 16);
}

BOOST_AUTO_TEST_CASE(hundreds_of_closed_pockets_change_nothing) {
  Problem problem = unit_box(2, 120);
  Packing pockets;
  for (int i = 0; i < 300; ++i) {
    const std::div_t place = std::div(i, 25);
    pockets.balls.push_back(
        {{(place.rem + 0.5) / 25, 0.5 + (place.quot + 0.5) / 25, 0}, 0.002 + 0.00003 * i});
  }
  problem.geometry.domain =
      add_shape(problem, Box{{-1, 0.013, 0}, {2, 0.413, 0}}) | add_shape(problem, pockets);
  drive_along_x(problem);
  for (const SolverType type : {SolverType::direct, SolverType::multigrid, SolverType::hybrid}) {
    const Solved solved(problem, type);
    BOOST_TEST(solved.mesh.components().global_count() == 301);
    BOOST_TEST(solved.flow_rate("outlet") == 0.4, tolerance(1e-6));
    solved.check_iterations(18);
  }
}

BOOST_AUTO_TEST_CASE(multigrid_takes_the_same_steps_on_any_ranks) {
  const Solved shared(grain(3, 20, 0.3), SolverType::multigrid);
  const Solved alone(grain(3, 20, 0.3), SolverType::multigrid, MPI_COMM_SELF);
  BOOST_TEST(shared.report.iterations == alone.report.iterations);
  BOOST_TEST(shared.report.residual == alone.report.residual, tolerance(0.01));
}

BOOST_AUTO_TEST_CASE(units_change_the_answer_by_their_factor_and_the_iterations_hardly) {
  for (const SolverType type : iterative) {
    const Solved plain(grain(2, 48, 0.3), type);
    for (const auto& [length, permeability] : {std::pair(1e-6, 1e-20), {1e4, 1e-3}}) {
      Problem problem = unit_box(2, 48);
      problem.grid.upper = {length, length, 0};
      problem.geometry.domain =
          !add_shape(problem, Ball{{length / 2, length / 2, 0}, length * std::sqrt(0.3 / pi)});
      problem.regions[0].permeability.entries = {permeability};
      drive_along_x(problem, 3e7 + 1, 3e7);
      const Solved scaled(problem, type);
      BOOST_TEST(scaled.flow_rate("outlet") / permeability == plain.flow_rate("outlet"), tolerance(1e-6));
      BOOST_TEST(std::abs(scaled.report.iterations - plain.report.iterations) <= 2);
    }
  }
}

BOOST_AUTO_TEST_CASE(more_ranks_than_cells) {
  Problem problem = unit_box(2, 2);
  drive_along_x(problem);
  for (const SolverType type : {SolverType::direct, SolverType::multigrid, SolverType::hybrid}) {
    BOOST_TEST(Solved(problem, type).flow_rate("outlet") == 1, tolerance(1e-7));
  }
}

// What must hold of the solution in any domain, tried on random ones. The solvers take turns.
#include <boost/test/unit_test.hpp>

#include "cutflux/core/error.h"
#include "cutflux/darcy/balances.h"
#include "cutflux/darcy/errors.h"
#include "cutflux/solvers/solver.h"
#include "support/effort.h"
#include "support/problems.h"
#include "support/random_case.h"

namespace cutflux::testing {
namespace {

struct Units {
  double length = 1;
  double pressure = 1;
  double permeability = 1;
};

/// What is solved in a domain. Each has a known solution, which gives the boundary data.
struct Task {
  Conditions conditions = Conditions::mixed;  ///< here `mixed` is the pressure where the boundary faces x
  double bend = 1;                            ///< the weight of the pressure's quadratic part
  int degree = 0;
  int turns = 0;
  Units units{};
  MPI_Comm comm = MPI_COMM_WORLD;
};

/// All figures are taken back to the unit box.
struct Answer {
  MeshStatistics mesh;
  double flow_rate = 0;   ///< of the first condition
  double flux_error = 0;  ///< in L2
  double imbalance = 0;
  int iterations = 0;
};

/// Thrown where a solver reports that it cannot converge on features thinner than a cell. See
/// docs/method.md.
struct GivenUp : std::exception {};

class Trial {
 public:
  /// Of nine numbers in a row, one is on cubes and four each on squares and triangles.
  explicit Trial(int number)
      : seed_(3 * number + (number % 9 == 0 ? 0 : 1 + number % 9 % 2)),
        curved_(number / 9 % 2 == 1),
        solver_(std::array{SolverType::direct, SolverType::multigrid, SolverType::hybrid}[number / 18 % 3]),
        drawn_(seed_, {.curved = curved_}) {}

  [[nodiscard]] const RandomCase& drawn() const { return drawn_; }
  [[nodiscard]] bool is_curved() const { return curved_; }
  [[nodiscard]] std::string name() const {
    return std::string(curved_ ? "curved" : "flat") + " seed " + std::to_string(seed_) + ", " +
           name_of(solver_);
  }

  /// Nothing if the domain is empty.
  [[nodiscard]] std::optional<Answer> solve(const Task& task) const {
    const Problem problem = pose(task);
    std::optional<Mesh> mesh;
    try {
      mesh.emplace(task.comm, problem.grid, problem.geometry, mesh_settings(problem));
    } catch (const CollectiveError& error) {
      BOOST_TEST(std::string(error.what()).starts_with("empty domain"), error.what());
      return std::nullopt;
    }
    const Boundary boundary(problem, *mesh);
    const System system(problem, *mesh, boundary);
    Vector x;
    const SolveReport report = internal::solve(system, {solver_, 1e-9}, x);
    const bool has_film =
        std::ranges::any_of(system.blocks(), [](const Block& block) { return block.penalty_weight < 1; });
    const bool is_too_thin =
        solver_ == SolverType::multigrid && task.degree > 0 && mesh->statistics().promoted_roots > 0;
    if (!report.converged && (is_too_thin || on_any_rank(task.comm, has_film))) throw GivenUp();
    BOOST_TEST(report.converged, "the residual is " << report.residual << " after " << report.iterations
                                                    << " iterations with RT" << task.degree);
    const Solution solution = system.solution(x);
    const Balances balances = compute_balances(system, solution);
    const Errors errors = compute_errors(system, solution).value_or(Errors{});

    const Units& units = task.units;
    const double speed = units.permeability * units.pressure / units.length;
    const double volume = std::pow(units.length, problem.grid.dimension);
    Answer answer{mesh->statistics(), balances.flow_rates.front() / (speed * volume / units.length),
                  errors.velocity_l2.value_or(NAN) / (speed * std::sqrt(volume)), balances.imbalance,
                  report.iterations};
    answer.mesh.volume /= volume;
    return answer;
  }

 private:
  [[nodiscard]] Problem pose(const Task& task) const {
    const RandomCase drawn(seed_, {curved_, task.turns, task.units.length});
    Problem problem;
    problem.grid = drawn.grid();
    problem.geometry = drawn.geometry();
    problem.method.element = rt(task.degree);

    // The pressure is slope . x + bend x y, along the axes as they were before they were turned.
    const int dimension = problem.grid.dimension;
    const int first = task.turns % dimension;
    const int second = (task.turns + 1) % dimension;
    Point slope{};
    for (int i = 0; i < dimension; ++i) slope[(i + task.turns) % dimension] = Point{-1, 0.6, -0.3}[i];
    const Units units = task.units;
    const double bend = task.bend / units.length;
    const double gradient = units.pressure / units.length;
    Region& region = problem.regions[0];
    region.permeability.entries = {units.permeability};
    region.exact.pressure =
        function([=](const Point& x) { return gradient * (dot(slope, x) + bend * x[first] * x[second]); });
    VectorFunction flux;
    for (int axis = 0; axis < dimension; ++axis) {
      flux[axis] = function([=](const Point& x) {
        const double other = axis == first ? x[second] : axis == second ? x[first] : 0;
        return -units.permeability * gradient * (slope[axis] + bend * other);
      });
    }
    region.exact.velocity = flux;
    impose_exact(problem, task.conditions);
    if (task.conditions == Conditions::mixed) {
      problem.boundaries.front().where = {[first](const Point& /*x*/, const Point& normal) {
                                            return std::abs(normal[first]) < 0.61 ? 1.0 : 0.0;
                                          },
                                          "where"};
    }
    return problem;
  }

  int seed_;
  bool curved_;
  SolverType solver_;
  RandomCase drawn_;
};

void check_solutions(int number) {
  const Trial trial(number);
  BOOST_TEST_INFO_SCOPE("case " << number << ": " << trial.name());
  const std::optional<Answer> found = trial.solve({});
  if (!found) return;
  const Answer& base = *found;
  BOOST_TEST_INFO_SCOPE("volume " << base.mesh.volume << " in " << base.mesh.active_cells << " cells, "
                                  << base.mesh.promoted_roots << " promoted");
  const auto again = [&](const Task& task) { return trial.solve(task).value_or(Answer{}); };
  const auto check_same = [&](const Answer& other) {
    BOOST_TEST(other.mesh.checksum == base.mesh.checksum);
    BOOST_CHECK_SMALL(other.flow_rate - base.flow_rate, 1e-7);
    BOOST_CHECK_SMALL(other.flux_error - base.flux_error, 1e-7);
  };
  if (size_of(MPI_COMM_WORLD) > 1) {
    if (rank_of(MPI_COMM_WORLD) == number % size_of(MPI_COMM_WORLD))
      check_same(again({.comm = MPI_COMM_SELF}));
    return;
  }

  const double exact = 1e-8;
  BOOST_CHECK_LT(base.imbalance, trial.is_curved() ? 1e-4 : exact);  // the curved rules of RT0 are coarse
  BOOST_CHECK_LT(again({.conditions = Conditions::pressure, .bend = 0}).flux_error,
                 trial.is_curved() ? 1e-3 : exact);
  const Grid& grid = trial.drawn().grid();
  const bool is_all_film = base.mesh.volume < 1e-5;  // across which no pressure gradient is held
  if (!is_all_film && (grid.dimension == 2 || number % 5 == 0)) {
    // Under flux conditions the walls' rows outweigh the others in the residual, which costs some digits.
    const Conditions conditions = number / 54 % 2 == 0 ? Conditions::flux : Conditions::pressure;
    BOOST_CHECK_LT(again({.conditions = conditions, .bend = 0, .degree = 1}).flux_error, 1e-5);
  }

  // Rounding would change a sliver of a few ulps, or move the points at which a curve tests `where`. So such
  // a case is scaled by a power of two.
  const double length = trial.is_curved() || trial.drawn().finest_nudge() < 1e-13 ? 0x1p-17 : 3.7e-5;
  const Answer scaled = again({.units = {length, 1e5, 1e-13}});
  check_same(scaled);
  if (base.mesh.promoted_roots == 0)
    BOOST_CHECK_LE(std::abs(scaled.iterations - base.iterations), 2 + base.iterations / 10);

  const Answer turned = again({.turns = 1});
  BOOST_CHECK_SMALL(turned.mesh.volume - base.mesh.volume, trial.is_curved() ? 1e-5 : 1e-13);
  const double h = 1.0 / *std::min_element(grid.cells.begin(), grid.cells.begin() + grid.dimension);
  // The exact flux has a gradient of 1, so RT0 misses it by some h, whichever way the axes lie.
  const double error = h * std::sqrt(base.mesh.volume);
  BOOST_CHECK_SMALL(turned.flux_error - base.flux_error, std::max(error, base.flux_error));
}

}  // namespace

BOOST_AUTO_TEST_SUITE(properties)

BOOST_AUTO_TEST_CASE(of_solutions) {
  const std::vector<int> numbers = seeds(size_of(MPI_COMM_WORLD) == 1 ? 216 : 54);
  int given_up = 0;
  for (const int number : numbers) {
    try {
      check_solutions(number);
    } catch (const GivenUp&) {
      ++given_up;
    } catch (const std::exception& error) {
      BOOST_ERROR("case " << number << " threw " << error.what());
    }
  }
  BOOST_TEST_MESSAGE("given up: " << given_up << " of " << numbers.size());
  BOOST_TEST(given_up <= 3 + count(numbers) / 100);
}

// A pressure on a facet of round-off (0), a speck beside a sound domain (57), a floating pressure
// under the hybrid solver (90, 1343), and one condition all round one cell (191, 1732).
BOOST_AUTO_TEST_CASE(of_solutions_that_are_hard_to_find_at_random) {
  for (const int number : {0, 57, 90, 191, 1343, 1732}) check_solutions(number);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace cutflux::testing

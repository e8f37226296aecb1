#include <cmath>
#include <numbers>

#include "api/fixtures.h"

using namespace cutflux;
using namespace cutflux::testing;
using boost::test_tools::tolerance;

namespace {

using At = QuadraturePoint;

constexpr std::array solver_types{SolverType::multigrid, SolverType::hybrid, SolverType::direct};

void ok(PetscErrorCode code) { BOOST_REQUIRE(code == 0); }

/// By MUMPS, on the blocks put together again.
Solution solve_nest(const System& system) {
  Mat whole = nullptr;
  Vec x = nullptr;
  KSP ksp = nullptr;
  PC pc = nullptr;
  ok(MatConvert(system.matrix(), MATAIJ, MAT_INITIAL_MATRIX, &whole));
  ok(VecDuplicate(system.right_hand_side(), &x));
  check_refusal(
      "no solution", [&] { static_cast<void>(system.solution(x)); }, Error::Kind::not_converged);
  ok(KSPCreate(MPI_COMM_WORLD, &ksp));
  ok(KSPSetOperators(ksp, whole, whole));
  ok(KSPSetTolerances(ksp, 1e-13, 0, 1e5, 20));
  ok(KSPGetPC(ksp, &pc));
  ok(PCSetType(pc, PCLU));
  ok(PCFactorSetMatSolverType(pc, MATSOLVERMUMPS));
  ok(KSPSolve(ksp, system.right_hand_side(), x));
  const Solution solution = system.solution(x);
  ok(KSPDestroy(&ksp));
  ok(VecDestroy(&x));
  ok(MatDestroy(&whole));
  return solution;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(expert_interface)

BOOST_AUTO_TEST_CASE(the_quadrature_obeys_the_divergence_theorem) {
  const Shape inner = ball({0.5, 0.5}, 0.3);
  for (const CellShape shape : {CellShape::box, CellShape::triangle}) {
    const Mesh mesh(MPI_COMM_WORLD,
                    {unit_grid(2, 7, shape), !ball({1, 1}, 0.2), {{"inner", inner}, {"outer"}}});
    // By region, the integrals of div (x^2, 0) and of its normal part; then the cut cells and the interface's
    // length.
    std::array<double, 6> sums{};
    for_each_cell(mesh, [&](const CellQuadrature& cell) {
      for (const At& at : cell.volume) sums[cell.region] += at.weight * 2 * at.x[0];
      for (const auto* rule : {&cell.boundary, &cell.interface}) {
        for (const At& at : *rule) sums[2 + cell.region] += at.weight * at.x[0] * at.x[0] * at.normal[0];
      }
      sums[4] += cell.is_cut ? 1 : 0;
      for (const At& at : cell.interface) sums[5] += at.weight / 2;
    });
    MPI_Allreduce(MPI_IN_PLACE, sums.data(), sums.size(), MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    BOOST_TEST(sums[0] == std::numbers::pi * 0.09, tolerance(1e-5));
    BOOST_TEST(sums[0] == sums[2], tolerance(1e-5));
    BOOST_TEST(sums[1] == sums[3], tolerance(1e-5));
    BOOST_TEST(sums[4] == static_cast<double>(mesh.cut_cells()));
    BOOST_TEST(sums[5] == std::numbers::pi * 0.6, tolerance(1e-5));
  }
}

// Along the channel the flux is uniform, so the terms are resistances and driving pressures in series.
BOOST_AUTO_TEST_CASE(added_terms_give_the_right_answer_with_every_solver) {
  const std::vector<Term> terms{
      {.bilinear = [](const At& at, const Flux& u,
                      const Flux& v) { return 4 * at.x[0] * dot(u.value, v.value); }},
      {.bilinear = [](const At& /*at*/, const Flux& u,
                      const Flux& v) { return 0.01 * u.divergence * v.divergence; },
       .linear = [](const At& /*at*/, const Flux& v) { return 5 * v.value[0]; }},
      {.boundary = "outlet",
       .bilinear = [](const At& at, const Flux& u,
                      const Flux& v) { return 7 * dot(u.value, at.normal) * dot(v.value, at.normal); },
       .linear = [](const At& at, const Flux& v) { return 3 * dot(v.value, at.normal); }}};
  for (const auto& [shape, element] :
       {std::pair(CellShape::box, Element::RT0), std::pair(CellShape::box, Element::RT1),
        std::pair(CellShape::triangle, Element::BDM1)}) {
    const Mesh mesh(MPI_COMM_WORLD, channel(14, shape), {.element = element});
    const System all(mesh, pressure_drop(), terms);
    const System filter(mesh, pressure_drop(), {terms[2]});
    for (const SolverType type : solver_types) {
      BOOST_TEST_CONTEXT("element " << static_cast<int>(element) << ", solver " << static_cast<int>(type)) {
        // A pressure of low degree cannot hold the walls exactly where the resistance varies, nor on
        // triangles.
        const bool is_boxes = shape == CellShape::box;
        BOOST_TEST(outflow(all.solve({type})) == channel_width * (1 + 5 + 3) / (1 + 2 + 7),
                   tolerance(is_boxes ? 1e-4 : 3e-3));
        BOOST_TEST(outflow(filter.solve({type})) == channel_width * (1 + 3) / (1 + 7),
                   tolerance(is_boxes ? 1e-6 : 1e-3));
      }
    }
  }
}

// A divergence of s moves the pressure by c s: (c div u, div v) - (p, div v) = -(p - c s, div v).
BOOST_AUTO_TEST_CASE(a_term_sees_the_divergence_and_imposed_fluxes) {
  const Mesh mesh(MPI_COMM_WORLD, {unit_grid(2, 6)}, {.element = Element::RT2});
  const Problem problem{.physics = {.source = 2},
                        .boundaries = {{.name = "inlet", .on = Side::xmin, .flux = -1},
                                       {.name = "outlet", .on = Side::xmax, .pressure = 0}}};
  const Term term{.bilinear = [](const At& /*at*/, const Flux& u, const Flux& v) {
    return 3 * u.divergence * v.divergence + dot(u.value, v.value);
  }};
  const Values values = System(mesh, problem, {term}).solve().at({0.4, 0.3});
  BOOST_TEST(values.velocity[0] == 1.8, tolerance(1e-9));
  BOOST_TEST(values.pressure == 6 + 2 * (2 - 0.4 - 0.16), tolerance(1e-9));
}

// With u = (1, 0), the Coriolis force is balanced by a pressure that falls across the channel.
BOOST_AUTO_TEST_CASE(a_skew_term_is_for_the_direct_solver) {
  const Mesh mesh(MPI_COMM_WORLD, channel(), {.element = Element::RT1});
  const auto p = [](const Point& x) { return -x[0] - 2 * x[1]; };
  const Problem problem{.physics = {.exact = {p, {1, 0}}},
                        .boundaries = {{.name = "ends", .on = {Side::xmin, Side::xmax}, .pressure = p}}};
  const Term coriolis{.bilinear = [](const At& /*at*/, const Flux& u, const Flux& v) {
    return 2 * (u.value[0] * v.value[1] - u.value[1] * v.value[0]);
  }};
  const System system(mesh, problem, {coriolis});
  BOOST_TEST(system.solve().errors().velocity_l2 < 1e-8);
  BOOST_TEST(system.solve().errors().pressure_l2 < 1e-8);
  for (const SolverType type : {SolverType::multigrid, SolverType::hybrid})
    check_refusal("symmetric", [&] { static_cast<void>(system.solve({type})); });
}

BOOST_AUTO_TEST_CASE(bad_terms_are_refused) {
  const Mesh mesh(MPI_COMM_WORLD, channel());
  const auto refused = [&](const std::string& words, const Term& term) {
    check_refusal(
        words, [&] { static_cast<void>(System(mesh, pressure_drop(), {term}).solve({SolverType::hybrid})); });
  };
  const auto drag = [](double (*weight)(const At&, const Flux&)) {
    return Term{.bilinear = [=](const At& at, const Flux& u, const Flux& v) {
      return weight(at, u) * dot(u.value, v.value);
    }};
  };
  refused("not linear",
          drag([](const At& /*at*/, const Flux& u) { return std::sqrt(dot(u.value, u.value)); }));
  refused("not finite", drag([](const At& at, const Flux& /*u*/) { return std::sqrt(0.9 - at.x[0]); }));
  refused("not negative", drag([](const At& at, const Flux& /*u*/) { return 0.9 - at.x[0]; }));
  refused("not linear", {.linear = [](const At& /*at*/, const Flux& /*v*/) { return 1; }});
  refused("no boundary", {.boundary = "outlit"});
  const Mesh lean(MPI_COMM_WORLD, channel(), {.varying = Varying::nothing});
  check_refusal("Varying::all", [&] { System(lean, pressure_drop(), {Term{}}); });
}

BOOST_AUTO_TEST_CASE(the_nest_is_the_system_whatever_fixes_the_pressure) {
  const Problem floating{.boundaries = {{.name = "inlet", .on = Side::xmin, .flux = -1},
                                        {.name = "outlet", .on = Side::xmax, .flux = 1}}};
  for (const Geometry& geometry : {channel(), Geometry{unit_grid(2, 2)}}) {  // the second leaves ranks empty
    const Mesh mesh(MPI_COMM_WORLD, geometry);
    for (const Problem& problem : {pressure_drop(), floating}) {
      const System system(mesh, problem);
      const Solution solution = solve_nest(system);
      BOOST_TEST(solution.solver().type == "custom");
      BOOST_TEST(outflow(solution) == mesh.volume(), tolerance(1e-7));
      BOOST_TEST(solution.at({0.3, 0.4}).postprocessed_pressure ==
                     system.solve().at({0.3, 0.4}).postprocessed_pressure,
                 tolerance(1e-6));
      check_refusal("laid out", [&] { static_cast<void>(system.solution(nullptr)); });
    }
  }
}

BOOST_AUTO_TEST_CASE(each_solver_shows_its_ksp) {
  const System system({MPI_COMM_WORLD, channel(14)}, pressure_drop());
  for (const SolverType type : solver_types) {
    int steps = 0;
    const auto monitor = [](KSP /*ksp*/, PetscInt /*iteration*/, PetscReal /*norm*/, void* counter) {
      ++*static_cast<int*>(counter);
      return PetscErrorCode{};
    };
    const Solution solution = system.solve({type}, [&](KSP ksp) {
      ok(KSPSetType(ksp, KSPFGMRES));
      ok(KSPMonitorSet(ksp, monitor, &steps, nullptr));
    });
    BOOST_TEST(steps > solution.solver().iterations);
    BOOST_TEST(outflow(solution) == channel_width, tolerance(1e-6));
  }
}

BOOST_AUTO_TEST_SUITE_END()

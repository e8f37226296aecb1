#include "cutflux/solvers/choice.h"

#include <fmt/core.h>

#include <cmath>

#include "cutflux/core/error.h"

namespace cutflux::internal {
namespace {

// The limits of the direct solver, in two and in three dimensions: as a first choice, and as a last resort.
constexpr std::array<GlobalIndex, 2> small_system{20'000, 8'000};
constexpr std::array<GlobalIndex, 2> affordable_system{3'000'000, 300'000};
/// Beyond this the coarse levels of geometric multigrid no longer resemble the fine one.
constexpr double high_contrast = 100;
/// In cells. Passages narrower than this vanish on the first coarse levels.
constexpr double narrow_passage = 5;

}  // namespace

Choice choose_solvers(const Problem& problem, const Mesh& mesh, GlobalIndex unknowns, double contrast,
                      SolverType asked) {
  using enum SolverType;
  const bool has_interfaces = !problem.interfaces.empty();
  if (asked == hybrid && has_interfaces) {
    throw CollectiveError(
        "solver.type = \"hybrid\" cannot solve a case with an [[interface]], whose terms join aggregates. "
        "Use "
        "\"auto\", \"multigrid\" or \"direct\".",
        ExitCode::bad_input);
  }
  if (asked != automatic) return {{asked}, ""};

  const Grid& grid = mesh.grid();
  if (problem.method.stabilisation == Stabilisation::off)
    return {{direct}, "nothing else copes without stabilisation"};
  if (unknowns <= small_system[grid.dimension - 2]) return {{direct}, "the system is small"};

  const double width = 2 * mesh.statistics().volume / mesh.statistics().area / cell_size(grid);
  const bool is_affordable = unknowns <= affordable_system[grid.dimension - 2];
  Choice choice{{hybrid, multigrid}, ""};
  if (has_interfaces) {
    choice = {{multigrid}, "there are interfaces"};
  } else if (contrast > high_contrast) {
    if (problem.method.element != ElementKind{} && is_affordable) {
      return {{direct}, "the iterative solvers are slow with both a high order and a high contrast"};
    }
    choice.reason = fmt::format("the permeability varies by a factor of {:.2g}", contrast);
  } else if (problem.method.element == ElementKind{}) {
    choice.reason = "it is the quickest for the lowest order";
  } else if (width < narrow_passage) {
    choice.reason = fmt::format("passages are only about {:.1f} cells wide", width);
  } else {
    choice = {{multigrid, hybrid}, "the order is high and the domain open"};
  }
  if (is_affordable) choice.solvers.push_back(direct);
  return choice;
}

GlobalIndex estimate_memory(const Problem& problem, const Mesh& mesh, GlobalIndex unknowns,
                            SolverType asked) {
  const SolverType type = choose_solvers(problem, mesh, unknowns, 1, asked).solvers[0];
  const bool planar = problem.grid.dimension == 2;
  const int degree = problem.method.element.pressure_degree();
  const auto size = static_cast<double>(unknowns);
  const auto cut_cells = static_cast<double>(mesh.statistics().cut_cells);

  // Fitted to the peak resident size of runs: bytes for each rank, each unknown, and each cut cell by degree.
  constexpr double per_rank = 55e6;
  constexpr std::array multigrid_cut{25e3, 270e3, 1800e3};
  constexpr std::array hybrid_cut{13.5e3, 200e3, 1300e3};
  const double flattening = planar ? 0.05 : 1;
  double bytes = 600 * size + flattening * multigrid_cut.at(degree) * cut_cells;
  if (type == SolverType::hybrid)
    bytes = (degree == 0 ? 400 : 700) * size + flattening * hybrid_cut.at(degree) * cut_cells;
  if (type == SolverType::direct)
    bytes = (1 + degree) * size * (planar ? 130 * std::log2(size) : 130 * std::cbrt(size));
  return std::llround(bytes + per_rank * size_of(mesh.comm()));
}

}  // namespace cutflux::internal

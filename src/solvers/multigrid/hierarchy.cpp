#include "solvers/multigrid/hierarchy.h"

#include "core/petsc_versions.h"

namespace cutflux::internal {
namespace {

/// A level with at most about this many unknowns is factorised.
constexpr GlobalIndex coarsest_unknowns = 2000;

/// Collective.
PatchLayout choose_layout(const Space& space, const LevelTerms& terms, int finest) {
  const Element& element = space.element();
  KeyMap seen;
  GlobalIndex cells = 0;
  for (Index term = 0; term < terms.size() && cells <= coarsest_unknowns; ++term) {
    for (const Cell& cell : terms.cells_of(term))
      cells += std::exchange(seen[cell.key()], term) == none ? 1 : 0;
  }
  const int own_unknowns = element.flux_size() - element.grid().faces() * element.face_size() / 2;
  if (finest == 0 && sum(space.comm(), cells) * own_unknowns <= coarsest_unknowns)
    return PatchLayout::single_patch();
  // Above the lowest order a tile in three dimensions would have thousands of unknowns.
  return {.tiles = element.kind() == ElementKind{} || element.grid().dimension == 2, .finest = finest};
}

}  // namespace

Hierarchy::Hierarchy(const std::shared_ptr<Space>& space, LevelTerms finest, Vector row_scale) {
  PatchLayout layout = choose_layout(*space, finest, space->element().patterns().back().level);
  levels_.emplace_back(space, std::move(finest), layout, std::move(row_scale));
  while (!layout.is_single_patch) {
    const Level& fine = levels_.back();
    const Coarsening& coarsening = coarsenings_.emplace_back(fine.space(), fine.unknowns(), layout.finest);
    LevelTerms terms = coarsening.galerkin(fine.terms());
    layout = choose_layout(*coarsening.coarse_space(), terms, std::max(layout.finest - 1, 0));
    levels_.emplace_back(coarsening.coarse_space(), std::move(terms), layout, Vector());
    transfers_.emplace_back(coarsening, fine.terms());
  }
  for (const Level& level : levels_) {
    operators_.push_back(shells_.matrix(space->comm(), level.owned(), level.owned(),
                                        [&level](const double* x, double* y) { level.apply(x, y); }));
  }
}

void Hierarchy::configure(PC pc) {
  const Index depth = count(levels_);
  check(PCSetType(pc, PCMG));
  check(PCMGSetLevels(pc, depth, nullptr));
  // A V-cycle visits the coarsest level, where most ranks are idle, only once. It takes a few iterations more
  // than a W-cycle in three dimensions, but many more in two.
  const bool is_flat = levels_.front().space().element().grid().dimension == 2;
  check(PCMGSetCycleType(pc, is_flat ? PC_MG_CYCLE_W : PC_MG_CYCLE_V));
  const bool is_transposed = restricts_by_transpose();
  for (Index i = 0; i < depth; ++i) {
    const Level& level = levels_[i];
    const PetscInt number = depth - 1 - i;  // PETSc counts from the coarsest
    KSP smoother = nullptr;
    PC patches = nullptr;
    check(PCMGGetSmoother(pc, number, &smoother));
    check(KSPSetOperators(smoother, operators_[i], operators_[i]));
    check(KSPSetType(smoother, number == 0 ? KSPPREONLY : KSPRICHARDSON));
    limit_iterations(smoother, 1);
    check(KSPGetPC(smoother, &patches));
    const Action iterate = [&level](const double* b, double* x) { level.smooth(b, x); };
    const Action from_zero = [&level](const double* b, double* x) {
      std::fill_n(x, level.owned(), 0.0);
      level.smooth(b, x);
    };
    shells_.preconditioner(patches, level.description(), from_zero, iterate);
    if (number == 0) break;

    const Transfer& transfer = transfers_[i];
    const Action prolong_add = [&transfer](const double* coarse, double* fine) {
      transfer.prolong_add(coarse, fine);
    };
    const Action prolong = [&transfer, &level](const double* coarse, double* fine) {
      std::fill_n(fine, level.owned(), 0.0);
      transfer.prolong_add(coarse, fine);
    };
    // Restriction undoes the finest level's row scale, so it is not quite the transpose.
    const Action restrict = [&transfer, &level](const double* fine, double* coarse) {
      transfer.restrict(fine, level.row_scale(), coarse);
    };
    // Each gets a matrix of its own. Given one, PETSc tells the two apart by size, which two levels may
    // share.
    MPI_Comm comm = level.space().comm();
    const Index coarse_size = levels_[i + 1].owned();
    check(PCMGSetInterpolation(pc, number,
                               shells_.matrix(comm, level.owned(), coarse_size, prolong, {}, prolong_add)));
    check(PCMGSetRestriction(pc, number,
                             is_transposed
                                 ? shells_.matrix(comm, level.owned(), coarse_size, prolong, restrict)
                                 : shells_.matrix(comm, coarse_size, level.owned(), restrict)));
    if (!coarsenings_[i].merges_all()) check(PCMGSetCycleTypeOnLevel(pc, number, PC_MG_CYCLE_V));
  }
}

}  // namespace cutflux::internal

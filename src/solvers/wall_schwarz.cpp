#include "cutflux/solvers/wall_schwarz.h"

namespace cutflux::internal {
namespace {

constexpr Index tile_width = 16;  // in cells
constexpr PetscInt overlap = 2;   // in steps through the matrix

}  // namespace

Owned<PC> make_wall_schwarz(const System& system, const FaceSystem& faces, Mat matrix, GlobalIndex first_row,
                            const std::vector<Index>& kept) {
  const Mesh& mesh = system.mesh();
  std::vector<GlobalIndex> tile_of(faces.spare() + 1, none);
  for (Index b = 0; b < count(system.blocks()); ++b) {
    Position tile = mesh.cells()[system.blocks()[b].cells.begin].site;
    for (Index& coordinate : tile) coordinate /= tile_width;
    for (const Index m : faces.multipliers(mesh.plain_count() + b))
      tile_of[m] = std::max(tile_of[m], GlobalIndex(make_key(tile)));
  }
  faces.halo().accumulate(tile_of.data(), MPI_MAX);
  std::map<GlobalIndex, std::vector<PetscInt>> tiles;
  for (Index k = 0; k < count(kept); ++k) {
    if (tile_of[kept[k]] != none) tiles[tile_of[kept[k]]].push_back(static_cast<PetscInt>(first_row + k));
  }
  if (tiles.empty()) tiles[0] = {};  // PETSc wants a subdomain on every rank

  // Each tile twice: PETSc grows one copy by the overlap, and writes to the other.
  std::vector<Owned<IS>> owners(2 * tiles.size());
  std::array<std::vector<IS>, 2> sets;
  auto owner = owners.begin();
  for (const auto& [key, rows] : tiles) {
    for (std::vector<IS>& set : sets) {
      check(ISCreateGeneral(PETSC_COMM_SELF, count(rows), rows.data(), PETSC_COPY_VALUES, owner->out()));
      set.push_back(*owner++);
    }
  }

  // PETSc's test for a zero pivot is absolute, and the entries may be tiny in SI units.
  const DefaultOptions defaults("-hybrid_walls_sub_", {{"pc_type", "lu"}, {"pc_factor_zeropivot", "1e-200"}});
  Owned<PC> pc;
  check(PCCreate(system.comm(), pc.out()));
  check(PCSetOptionsPrefix(pc, "hybrid_walls_"));
  check(PCSetOperators(pc, matrix, matrix));
  check(PCSetType(pc, PCASM));
  check(PCASMSetLocalSubdomains(pc, count(tiles), sets[0].data(), sets[1].data()));
  check(PCASMSetOverlap(pc, overlap));
  check(PCSetUp(pc));
  check(PCSetUpOnBlocks(pc));
  return pc;
}

}  // namespace cutflux::internal

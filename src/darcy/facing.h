// The pairs of cells in which two regions meet.
//
// Each region has its own cells and unknowns, and the two cells of a pair may be on different ranks. Each of
// the two cells has a Facing for the pair, and one of them *leads*: it integrates the terms that join the
// two. At a fracture that is the cell of the interface's first region. At a contact or a barrier it is the
// more permeable cell, whose aggregate supplies the pressure on the surface (surface_terms.h).
#pragma once

#include "darcy/problem.h"
#include "fe/polynomials.h"
#include "mesh/mesh.h"

namespace cutflux::internal {

struct Facing {
  Index cell = none;  ///< one of this rank's
  Cell other;
  Address address;                       ///< of the other, among the cells of its rank
  const Interface* interface = nullptr;  ///< null at a contact that has no Interface
  bool leads = false;

  [[nodiscard]] bool is_fracture() const {
    return interface != nullptr && interface->type == Interface::Type::fracture;
  }
};

/// Collective: the pairs of this rank's cells, ordered by cell. None leads yet.
std::vector<Facing> find_facings(const Problem& problem, const Mesh& mesh);

/// Collective: sets Facing::leads. At a contact or a barrier the cell with the clearly higher `claim` leads,
/// and between equals that of the earlier region.
void choose_leaders(const Mesh& mesh, const std::function<double(Index cell)>& claim,
                    std::vector<Facing>& facings);

/// Collective: a halo of cells, whose ghosts are those of the mesh's graph, and then the other cell of each
/// facing.
Halo halo_with_facings(const Mesh& mesh, const std::vector<Facing>& facings);

/// The facings of a run of cells.
std::span<const Facing> facings_of(const std::vector<Facing>& facings, const CellRange& cells);

/// The points of the cell's surface that have the other cell across them.
std::vector<SurfacePoint> shared_surface(const Mesh& mesh, const Facing& facing);
/// Those points in the local coordinates of the other cell.
Points points_beyond(const Mesh& mesh, const Facing& facing, const std::vector<SurfacePoint>& rule);

}  // namespace cutflux::internal

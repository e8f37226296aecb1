// Refuses a problem whose unknowns would overflow PETSc's indices, or those of one rank.
//
// Both functions are collective, and throw CollectiveError with the remedy.
#pragma once

#include "cutflux/darcy/problem.h"
#include "cutflux/mesh/mesh.h"

namespace cutflux::internal {

/// Before the mesh is built: counts only what is plainly inside the domain, on a coarse grid of boxes.
void check_capacity(MPI_Comm comm, const Problem& problem);

/// Before the system is built.
void check_capacity(const Mesh& mesh, ElementKind kind);

}  // namespace cutflux::internal

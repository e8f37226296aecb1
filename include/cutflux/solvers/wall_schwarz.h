// Exact solves on tiles of the faces along walls, as a smoother round BoomerAMG.
//
// Where the permeability jumps within aggregates, their share of the face system is far from an M-matrix, and
// point smoothers leave errors that the coarse levels cannot see.
#pragma once

#include "cutflux/solvers/face_system.h"
#include "cutflux/solvers/shell.h"

namespace cutflux::internal {

/// Collective: restricted additive Schwarz on `matrix`, whose rows from `first_row` on are this rank's `kept`
/// multipliers. It leaves the rows away from walls at zero.
Owned<PC> make_wall_schwarz(const System& system, const FaceSystem& faces, Mat matrix, GlobalIndex first_row,
                            const std::vector<Index>& kept);

}  // namespace cutflux::internal

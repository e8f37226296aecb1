// Refuses a problem that the memory at hand cannot hold.
//
// Both functions are collective, and throw CollectiveError with the key and the remedy.
#pragma once

#include <optional>

#include "api/footprint_model.h"

namespace cutflux::internal {

enum class Purpose { mesh, solve };

/// Before the mesh is built.
void check_footprint(MPI_Comm comm, const Problem& problem, Purpose purpose);

/// Before the system is built. Returns a warning if the estimate is too near the limit to tell.
std::optional<std::string> check_footprint(const Problem& problem, const Mesh& mesh, const Workload& work);

}  // namespace cutflux::internal

// Decides, before each phase allocates, whether a case fits the indices and the memory at hand.
//
// Both checks are collective, and throw CollectiveError if it does not.
#pragma once

#include "api/runs/analysis.h"
#include "api/runs/footprint.h"

namespace cutflux::internal {

Workload workload_of(const Case& input);

/// Call it before the analysis cuts the geometry. It goes by a coarse sample of the domain.
void admit_case(MPI_Comm comm, const Case& input, Purpose purpose);

/// Call it after the cut and before the assembly. It goes by the true counts of cells.
void admit_solve(Analysis& analysis, const Case& input);

}  // namespace cutflux::internal

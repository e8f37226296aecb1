// Reads a case on all ranks of a communicator. Both functions are collective, and throw CollectiveError.
#pragma once

#include "cutflux/case.h"
#include "io/case/case_file.h"

namespace cutflux::internal {

/// Refuses a call in which the ranks have different hashes of `what` they were given.
void require_same_on_all_ranks(MPI_Comm comm, std::uint64_t hash, const std::string& what);

Case checked_case(MPI_Comm comm, const CaseInput& input);

}  // namespace cutflux::internal

// Numbers some of the entries of distributed arrays anew.
#pragma once

#include "cutflux/core/halo.h"

namespace cutflux::internal {

/// Collective: a halo of the chosen entries of some arrays, and of `more` own entries after those. On entry
/// an array is `none` but for the entries that this rank wants; on return it has the new indices of those
/// that any rank wants.
Halo make_sub_halo(MPI_Comm comm, const Halo& halo, std::initializer_list<Index*> arrays, Index more = 0);

}  // namespace cutflux::internal

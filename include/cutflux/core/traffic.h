// Counts what this process sends through Halo and `deliver`. Reductions, and the messages inside p4est, hypre
// and MUMPS, are not seen.
#pragma once

#include <set>

#include "cutflux/core/types.h"

namespace cutflux::internal {

struct Traffic {
  std::set<int> neighbours;  ///< the ranks sent to
  GlobalIndex messages = 0;
  GlobalIndex bytes = 0;

  void record(int rank, GlobalIndex message_bytes) {
    neighbours.insert(rank);
    ++messages;
    bytes += message_bytes;
  }
};

/// Since it was last cleared.
inline Traffic& traffic() {
  static Traffic counts;
  return counts;
}

}  // namespace cutflux::internal

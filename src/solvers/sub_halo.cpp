#include "cutflux/solvers/sub_halo.h"

#include <utility>

namespace cutflux::internal {

Halo make_sub_halo(MPI_Comm comm, const Halo& halo, std::initializer_list<Index*> arrays, Index more) {
  Index owned = 0;
  for (Index* index : arrays) {
    halo.accumulate(index, MPI_MAX);
    for (Index i = 0; i < halo.owned(); ++i) index[i] = index[i] == none ? none : owned++;
    halo.update(index);
  }
  owned += more;
  std::vector<Address> ghosts;
  for (Index* index : arrays) {
    for (Index i = halo.owned(); i < halo.size(); ++i) {
      if (index[i] != none)
        ghosts.push_back({halo.address(i).rank, std::exchange(index[i], owned + count(ghosts))});
    }
  }
  return {comm, owned, ghosts};
}

}  // namespace cutflux::internal

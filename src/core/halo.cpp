#include "cutflux/core/halo.h"

namespace cutflux::internal {

Halo::Halo(MPI_Comm comm, Index owned, const std::vector<Address>& ghosts)
    : owned_(owned), size_(owned + count(ghosts)) {
  if (!on_any_rank(comm, !ghosts.empty())) return;
  std::vector<PetscSFNode> remote;
  remote.reserve(ghosts.size());
  for (const Address& ghost : ghosts) remote.push_back({ghost.rank, ghost.index});
  check(PetscSFCreate(comm, forest_.out()));
  check(PetscSFSetGraph(forest_, owned, count(ghosts), nullptr, PETSC_COPY_VALUES, remote.data(),
                        PETSC_COPY_VALUES));
  check(PetscSFSetUp(forest_));
}

void Halo::broadcast(MPI_Datatype type, const void* owned, void* ghosts) const {
  if (forest_ == nullptr) return;
  check(PetscSFBcastBegin(forest_, type, owned, ghosts, MPI_REPLACE));
  check(PetscSFBcastEnd(forest_, type, owned, ghosts, MPI_REPLACE));
}

void Halo::reduce(MPI_Datatype type, const void* ghosts, void* owned, MPI_Op operation) const {
  if (forest_ == nullptr) return;
  check(PetscSFReduceBegin(forest_, type, ghosts, owned, operation));
  check(PetscSFReduceEnd(forest_, type, ghosts, owned, operation));
}

}  // namespace cutflux::internal

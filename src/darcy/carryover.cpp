#include "darcy/carryover.h"

#include "core/hash.h"

namespace cutflux::internal {

Carryover* Carryover::of(const Problem& problem, const Mesh& mesh) {
  Carryover* left = problem.carryover.get();
  if (left == nullptr) return nullptr;
  // The same cells may come in another order, so the sum depends on that too.
  std::uint64_t checksum = mesh.statistics().checksum;
  for (const Cell& cell : mesh.cells()) checksum = scramble(checksum + cell.key() + 1);
  if (left->mesh_checksum != checksum) *left = {checksum};
  return left;
}

}  // namespace cutflux::internal

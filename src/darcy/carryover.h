// What a problem leaves to the next, where they share their mesh and materials, and differ only in what
// drives the flow. `upscale` poses such a problem for each axis.
//
// Each part is taken by the object that needs it, and put back when that is destroyed, so none is held twice.
#pragma once

#include "darcy/cell_averages.h"
#include "darcy/gauss_correction.h"

namespace cutflux::internal {

/// An aggregate that has nothing but closed walls, in a problem with no force or source. Its terms are then
/// the same in all such problems, until GaussCorrection::finish and the ties change them.
struct ClosedBlock {
  Vector net_flow;  ///< before those changes
  GaussCorrection::Row row;
  double wall_area;
};

/// An aggregate's share of the hybrid solver's face system.
struct EliminatedBlock {
  std::uint64_t fingerprint = 0;  ///< of all that it was made from
  PackedMatrix matrix{};
};

struct Carryover {
  /// The problem's, or null if it has none. What was left for another mesh is dropped.
  static Carryover* of(const Problem& problem, const Mesh& mesh);

  std::uint64_t mesh_checksum = 0;
  std::shared_ptr<const CellAverages> averages{};
  // These three are by aggregate, or empty.
  std::vector<AggregateBlock> blocks{};
  std::vector<std::optional<ClosedBlock>> closed{};
  std::vector<EliminatedBlock> eliminated{};
};

}  // namespace cutflux::internal

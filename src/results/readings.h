// The solution at points anywhere in the domain.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "mesh/directory.h"
#include "results/solution.h"

namespace cutflux::internal {

struct Reading {
  int region = 0;
  Point velocity{};
  double pressure = 0;
  double postprocessed_pressure = 0;
  double divergence = 0;
  Point of_cell{};  ///< what the caller has attached to the cell
};

/// Collective; each rank has its own points. One outside the domain has no reading. One that several cells
/// share is read in the cell with the lowest key, whichever rank has that. `of_cell` is called there.
std::vector<std::optional<Reading>> take_readings(const System& system, const DiscreteSolution& solution,
                                                  const CellDirectory& directory,
                                                  const std::vector<Point>& points,
                                                  const std::function<Point(Index cell)>& of_cell = {});

}  // namespace cutflux::internal

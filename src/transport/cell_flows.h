// The flows of a solution from cell to cell, and between cells and the outside.
//
// A face's unknown is the flow through all of the face, solid included, so it is scaled by the face's
// aperture. Where u.n varies along the face, boxes add the effect of that. Triangles do not, which is an
// error of first order, like that of the upwinding that follows.
//
// What passes from one side of a fracture to the other is a flow between cells, and only the remainder goes
// by its port.
#pragma once

#include "results/solution.h"
#include "transport/ports.h"

namespace cutflux::internal {

/// `place` is a cell or a control volume of this rank, as the context says.
struct PortFlow {
  Index place = none;
  int port = none;
  double outflow = 0;  ///< out of the domain
};

/// Is given one of this rank's cells, another cell, and the flow from the first to the second.
using FlowVisitor = std::function<void(Index cell, const Address& other, double flow)>;

/// Collective: visits each open face and each contact once, on one rank, and returns the flows of this rank's
/// cells through the ports.
std::vector<PortFlow> trace_flows(const System& system, const DiscreteSolution& solution,
                                  const FlowVisitor& visit);

}  // namespace cutflux::internal

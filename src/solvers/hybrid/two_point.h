// Two-point finite volumes on the active cells, as a coarse space for the face system.
//
//   1. The matrix A is a Network with a node for each cell. Two neighbours are linked by their half-cell
//      resistances in series (half_cells.h). Walls are closed, contacts are links, and pressure conditions,
//      fractures and pins lead to ground. A well is a further node, linked to its cells, and to ground if its
//      pressure is given.
//   2. The prolongation P gives the multipliers of a face the pressure interpolated between its two cells,
//      times the moments of the face's open part.
//      A coarse cell's face carries one flux, so the cell is linked to the *mean* of its finer neighbours.
//      That is a link to each, and a negative one between each two of them. Without those, a gradient along
//      the face would drive flow across it, and on flat cells far more than it drives along it.
//   3. One cycle of network_multigrid.h stands for A^-1.
//
// A is a crude discretisation, and is not the Galerkin product P^T H P. But it has about the right energy on
// smooth pressures, and on a uniform mesh it is an M-matrix whatever the cuts and the element. This use of it
// is our own.
#pragma once

#include "solvers/hybrid/face_system.h"
#include "solvers/hybrid/network_multigrid.h"

namespace cutflux::internal {

class TwoPointCorrection {
 public:
  /// Collective.
  TwoPointCorrection(const FaceSystem& faces, const Pins& pins);

  /// Collective, on own multipliers: x += P A^-1 P^T residual.
  void add(const double* residual, double* x) const;

  [[nodiscard]] PC algebraic() const { return multigrid_->algebraic(); }

 private:
  /// A row of P.
  struct Interpolation {
    std::array<Index, 2> cells;
    std::array<float, 2> weights;
  };
  /// An entry of P beyond those, in the row of a subface.
  struct Entry {
    Index multiplier;
    Index cell;
    float weight;
  };
  class Builder;

  double unit_;  ///< the unit of the conductances, chosen so that they fit in floats
  std::vector<Interpolation> rows_;
  std::vector<Entry> further_entries_;
  std::unique_ptr<NetworkMultigrid> multigrid_;
};

}  // namespace cutflux::internal

// Makes the multipliers' rows R keep Gauss' theorem to round-off.
//
// The quadrature rules on curved surfaces keep it only to their accuracy, 1e-4 of a cell for RT0. A constant
// pressure would then drive a small flow, mass would balance no better, and where the system should be
// singular it would hold a spurious constraint instead. So the defect of each flux unknown,
//
//   (div v, 1) over the domain - (v.n, 1) over the surfaces with a pressure or a penalty - the sum of R v,
//
// is added to the rows R that the unknown is in, in proportion to the areas of their walls. On flat surfaces
// nothing changes. This correction is our own.
#pragma once

#include "darcy/surface_terms.h"

namespace cutflux::internal {

/// A face whose aperture is this near to 1 counts as wholly open.
inline constexpr double least_blockage = 1e-12;

class GaussCorrection {
 public:
  GaussCorrection(const Mesh& mesh, const Element& element, const CellDofs& dofs)
      : mesh_(mesh), element_(element), dofs_(dofs), defects_(Vector::Zero(dofs.size())) {}

  struct Row {
    double area;
    double round_off;  ///< a correction up to this is left out, which keeps the digits of a tiny wall
  };
  /// Corrects what needs no other block, given Forms::total_divergence.
  Row correct_alone(AggregateBlock& block, const Vector& total_divergence, const SurfaceTotals& totals) const;
  /// Then takes each block in turn, with its total divergence less SurfaceTotals::open_outflow.
  void add(const AggregateBlock& block, const Vector& defects, const Row& row);
  /// Collective: corrects the rest.
  void finish(const Boundary& boundary, std::vector<AggregateBlock>& blocks,
              std::vector<Coupling>& couplings);

 private:
  void add_whole_faces(const Boundary& boundary);
  /// Collective: sums the defects and the areas over all cells at each face. A hanging face gets the defect
  /// that amounts to that of the coarser cell's face.
  void combine(Vector& areas);

  const Mesh& mesh_;
  const Element& element_;
  const CellDofs& dofs_;
  Vector defects_;
  std::vector<Row> rows_;  ///< by block
};

}  // namespace cutflux::internal

#include "darcy/gauss_correction.h"

#include <Eigen/LU>

namespace cutflux::internal {

// The flow through a wholly open face is known exactly, so the defect there is the block's own. Sharing it
// would tie together walls that have nothing to do with each other.
GaussCorrection::Row GaussCorrection::correct_alone(AggregateBlock& block, const Vector& total_divergence,
                                                    const SurfaceTotals& totals) const {
  const double size = std::max(total_divergence.cwiseAbs().maxCoeff(), totals.outflow.cwiseAbs().maxCoeff());
  const Row row{totals.area, 1e-13 * size};
  if (!block.has_multiplier()) return row;

  const Vector signs = outward_signs(mesh_, element_, block);
  Vector through_faces = total_divergence - totals.outflow;
  for (Index c = 0; c < block.cells.size(); ++c) {
    for (int face = 0; face < mesh_.grid().faces(); ++face) {
      if (mesh_.rules(block.cells.begin + c).faces[face].aperture < 1 - least_blockage) continue;
      for (int i = 0; i < element_.face_size(); ++i) {
        const Index place = block.flux.of_cell(c)[face * element_.face_size() + i];
        const double exact = i == 0 ? signs[place] : 0;
        const double defect = std::exchange(through_faces[place], exact) - exact;
        if (std::abs(defect) > row.round_off) block.net_flow[place] += defect;
      }
    }
  }
  return row;
}

void GaussCorrection::add(const AggregateBlock& block, const Vector& defects, const Row& row) {
  scatter_vector(defects, block.flux.dofs, defects_);
  rows_.push_back(row);
}

void GaussCorrection::add_whole_faces(const Boundary& boundary) {
  const auto add_outflow = [&](Index cell, int face, double factor) {
    defects_[dofs_.of_face(cell, face)] +=
        outward_sign(mesh_.grid(), mesh_.cells()[cell].part, face) * factor;
  };
  for (Index cell = 0; cell < mesh_.regular_count(); ++cell) {
    for (int face = 0; face < mesh_.grid().faces(); ++face) add_outflow(cell, face, 1);
  }
  for (Index index = 0; index < count(mesh_.whole_faces()); ++index) {
    const WholeFace& face = mesh_.whole_faces()[index];
    const bool is_unanchored = boundary.is_pressure(boundary.condition_of_face(index)) &&
                               boundary.anchor(boundary.components().of_cell(face.cell)) == Anchor::nothing;
    if (!is_unanchored && !boundary.is_imposed_weakly(index)) add_outflow(face.cell, face.face, -1);
  }
}

void GaussCorrection::combine(Vector& areas) {
  const int size = element_.face_size();
  dofs_.derived.fold(defects_.data());
  for (const auto& face : dofs_.hanging)
    areas.segment(face.coarse_first, size) += areas.segment(face.first, size);
  dofs_.halo.combine(defects_.data());
  dofs_.halo.combine(areas.data());
  std::map<const Matrix*, Matrix> inverses;
  for (const auto& [first, coarse_first, embedding] : dofs_.hanging) {
    Matrix& inverse = inverses[embedding];
    if (inverse.size() == 0) inverse = Matrix(embedding->transpose()).inverse();
    defects_.segment(first, size) = inverse.lazyProduct(defects_.segment(coarse_first, size));
    areas.segment(first, size) = areas.segment(coarse_first, size);
  }
}

void GaussCorrection::finish(const Boundary& boundary, std::vector<AggregateBlock>& blocks,
                             std::vector<Coupling>& couplings) {
  if (!on_any_rank(mesh_.comm(), std::ranges::any_of(blocks, &AggregateBlock::has_multiplier))) return;
  const auto for_each_entry = [&](const auto& visit) {
    for (Index b = 0; b < count(blocks); ++b) {
      AggregateBlock& block = blocks[b];
      for (Index i = 0; i < block.net_flow.size(); ++i)
        visit(rows_[b], block.flux.dofs[i], block.net_flow[i]);
      if (block.coupling == none) continue;
      Coupling& coupling = couplings[block.coupling];
      for (Index i = count(block.flux.places); i < count(coupling.dofs); ++i)
        visit(rows_[b], coupling.dofs[i], coupling.net_flow[i]);
    }
  };
  add_whole_faces(boundary);
  Vector areas = Vector::Zero(defects_.size());
  for_each_entry([&](const Row& row, Index dof, double entry) {
    defects_[dof] -= entry;
    areas[dof] += row.area;
  });
  combine(areas);
  // A closed face may be cut, and has no flux.
  for (const WholeFace& face : mesh_.whole_faces()) {
    if (face.shape != WholeFace::closed_within) continue;
    defects_.segment(dofs_.of_face(face.cell, face.face), element_.face_size()).setZero();
  }
  for_each_entry([&](const Row& row, Index dof, double& entry) {
    if (std::abs(defects_[dof]) > row.round_off && row.area > 0)
      entry += defects_[dof] * row.area / areas[dof];
  });
}

}  // namespace cutflux::internal

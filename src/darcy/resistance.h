// eta = viscosity / permeability, a symmetric positive definite tensor.
#pragma once

#include "core/dense.h"
#include "darcy/cell_averages.h"
#include "darcy/problem.h"
#include "mesh/mesh.h"

namespace cutflux::internal {

/// In two dimensions its last row and column are zero.
using Tensor = Eigen::Matrix3d;

class Resistance {
 public:
  enum class Variation { constant, by_cell, by_point };

  /// Reads the permeability data, if any, under the mesh's cells, and finds the cells in which a formula
  /// jumps (see rough_cells.h). It does not communicate, and throws as `at` does.
  Resistance(const Problem& problem, const Mesh& mesh);

  [[nodiscard]] Variation variation(int region) const { return regions_[region].variation; }
  [[nodiscard]] bool is_diagonal(int region) const;
  /// In all regions.
  [[nodiscard]] bool is_diagonal() const;

  [[nodiscard]] bool varies_within(Index cell) const {
    return variation(mesh_.cells()[cell].region) == Variation::by_point && constant_of_cell_[cell] == none;
  }

  /// At local coordinates in one of the mesh's cells; in a rough cell it is constant. Throws InputError, with
  /// the key and the point, where the viscosity is not positive, or the permeability not symmetric and
  /// positive definite.
  [[nodiscard]] Tensor at(Index cell, const Point& local) const;

  /// Whether the data give some faces a resistance of their own.
  [[nodiscard]] bool has_face_resistance() const { return !averages_->of_sides.empty(); }
  /// A cell's share of that: the drop in pressure for a unit velocity through the face.
  [[nodiscard]] double of_face(Index cell, int face) const;

 private:
  struct RegionData {
    const Region* region;
    Variation variation;
    Tensor constant;
  };

  void average_rough_cells(ElementKind element);
  /// As the problem states it, whether the cell is rough or not.
  [[nodiscard]] Tensor as_given(Index cell, const Point& local) const;
  [[nodiscard]] Tensor evaluate(const Region& region, const Point& x) const;

  const Mesh& mesh_;
  std::vector<RegionData> regions_;
  std::shared_ptr<const CellAverages> averages_;  ///< of the regions that have data
  /// By cell: an index into `constants_`, or `none`. Empty unless some region varies by point.
  std::vector<Index> constant_of_cell_;
  std::vector<Tensor> constants_;
};

}  // namespace cutflux::internal

// The resistance from each cell's centre to each of its faces, of which two_point.h makes its links.
//
// It is that of half the cell, from the diagonal of eta, divided by the face's aperture. That misjudges a
// *throat*, a face that is nearly closed. Where a pocket of the pore space hangs on one, the preconditioner
// then has an eigenvalue far from 1, and a large sample has many. So there are two corrections:
//
//   - Within an aggregate, the ghost penalty ties the cells together however small their common face.
//   - Between aggregates, a throat conducts at most a multiple of what the face system passes when its
//     pressure alone is raised.
#pragma once

#include "solvers/hybrid/face_system.h"

namespace cutflux::internal {

/// Keeps conductances within the range of single precision.
inline constexpr double least_aperture = 1e-8;

class HalfCells {
 public:
  /// Collective. Conductances are in multiples of `unit`.
  HalfCells(const FaceSystem& faces, double unit);

  /// For a cell of the mesh's graph, which may be a ghost.
  [[nodiscard]] float resistance(Index cell, int face) const { return resistances_[face][cell]; }
  /// Times eta along the axis, the resistance of half the cell's site.
  [[nodiscard]] double length(Index cell, int axis) const {
    return lengths_[mesh_.cells()[cell].pattern()][axis];
  }
  /// By multiplier, the sum of half of what each side finds for the integral of v.n over the open part of
  /// the face. A subface has that of its fine side alone. It can be taken once.
  [[nodiscard]] Vector take_moments() { return std::move(moments_); }

  /// Collective: the largest resistance of a whole face over the smallest.
  [[nodiscard]] double spread() const {
    return maximum(mesh_.comm(), most_resistance_) / minimum(mesh_.comm(), least_resistance_);
  }
  /// Collective: does any cell with finer neighbours conduct far better across that face than along it?
  [[nodiscard]] bool has_flat_hanging_faces() const {
    return on_any_rank(mesh_.comm(), has_flat_hanging_faces_);
  }

 private:
  /// From the cell's centre to each of its faces, if those were wholly open.
  [[nodiscard]] std::array<double, max_faces> whole_resistances(Index cell);
  void add_cell(Index cell);
  void correct_throats(Index aggregate, const Vector& moments);

  const FaceSystem& faces_;
  const System& system_;
  const Mesh& mesh_;
  const Grid& grid_;
  double unit_;
  std::vector<Point> lengths_;                   ///< by pattern
  std::vector<std::vector<float>> resistances_;  ///< by face, then by cell
  Vector moments_;
  double least_resistance_ = std::numeric_limits<double>::infinity();
  double most_resistance_ = 0;
  bool has_flat_hanging_faces_ = false;
};

}  // namespace cutflux::internal

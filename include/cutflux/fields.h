// A solution as arrays on an unstructured mesh. The library's internals use these same types.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "cutflux/types.h"

namespace cutflux {

struct Field {
  std::string name{};
  int components = 1;            ///< 1 or 3, in two dimensions too
  std::vector<double> values{};  ///< point by point, or cell by cell
};

/// One rank's part of the mesh and fields, as docs/output.md describes them. It may have no cells, but lists
/// the same fields as the other ranks.
struct FieldPiece {
  int dimension = 3;
  std::vector<Point> points{};
  std::vector<std::uint8_t> corner_counts{};  ///< by cell
  std::vector<std::int32_t> corners{};        ///< of all cells in turn, as indices into `points`
  std::vector<Field> point_fields{};
  std::vector<Field> cell_fields{};

  /// Adds a triangle or quadrilateral in two dimensions, a tetrahedron or hexahedron in three; the number of
  /// corners tells which. They are in VTK's order: anticlockwise round the base as seen from the top, and
  /// then the top.
  void add_cell(std::span<const std::int32_t> cell_corners) {
    corner_counts.push_back(static_cast<std::uint8_t>(cell_corners.size()));
    corners.insert(corners.end(), cell_corners.begin(), cell_corners.end());
  }
};

}  // namespace cutflux

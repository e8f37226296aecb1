// A closed surface of triangles, cleaned and indexed for cutting.
#pragma once

#include <string>
#include <vector>

#include "cutflux/geometry/shapes.h"

namespace cutflux::internal {

/// Corners, anticlockwise when seen from outside.
using Triangle = std::array<Point, 3>;

class TriangleSurface {
 public:
  /// Welds vertices, drops degenerate triangles and turns a surface that is inside out. Throws InputError,
  /// naming `origin` (the file), if the surface is not closed.
  TriangleSurface(const std::vector<Triangle>& triangles, const std::string& origin);

  /// Repairs that the user should hear of.
  [[nodiscard]] const std::vector<std::string>& notices() const { return notices_; }

 private:
  std::vector<std::string> notices_;
};

}  // namespace cutflux::internal

// Whether a single point lies in a region.
#include <algorithm>

#include "cutflux/geometry/cell_rules.h"

namespace cutflux::internal::cutting {
namespace {

/// For a point inside the cell that is on no surface.
bool is_inside(const Scene& scene, const std::vector<Block>& blocks, const Point& x) {
  const auto holds_x = [&](const Block& block) { return block.box().contains(x); };
  Sides sides = scene.initial_sides();
  for (int index = 0; index < count(sides); ++index) {
    if (sides[index] != Side::unknown) continue;
    const Atom& atom = scene.atoms()[index];
    if (atom.kind == Atom::Kind::plane) {
      sides[index] = inside_if(atom.plane.exact_height(x) < 0);
    } else if (atom.kind == Atom::Kind::smooth) {
      sides[index] = inside_if(scene.surface(index).value(x) < 0);
    } else if (const auto block = std::find_if(blocks.begin(), blocks.end(), holds_x);
               block != blocks.end()) {
      sides[index] = block->side_of(index, x);
    }
  }
  return scene.target_side(sides) == Side::inside;
}

}  // namespace

// A short step towards each corner of the cell reaches every side of the surfaces through x. Aiming a little
// inwards leaves the cell's faces too.
bool touches_region(const Scene& scene, const std::vector<Block>& blocks, const Point& x) {
  const auto& corners = scene.cell().points;
  Point middle{};
  for (const Point& corner : corners) middle = middle + (1.0 / count(corners)) * corner;
  return std::any_of(corners.begin(), corners.end(), [&](const Point& corner) {
    return is_inside(scene, blocks, x + 1e-9 * (corner - x) + 1e-11 * (middle - x));
  });
}

}  // namespace cutflux::internal::cutting

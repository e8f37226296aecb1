// A surface from an STL or OBJ file, in its place in the mesh.
//
// A closed one is a shape like any other. An open one has no inside, and can only mark a part of the boundary
// for a condition. So can each named solid of either.
#pragma once

#include "geometry/primitives/surface_patch.h"
#include "io/data/stored_array.h"
#include "io/data/surface_file.h"
#include "io/description/shape_rules.h"

namespace cutflux::internal {

class Surface {
 public:
  /// Reads the file that `name` spells from `folder`. `at` is the key of the shape. Throws InputError.
  Surface(const std::filesystem::path& folder, const std::string& name, const FilePlacement& placement,
          int dimension, const InputKey& at);
  /// The same for triangles in memory.
  Surface(const StoredArray& array, const FilePlacement& placement, int dimension, const InputKey& at);

  [[nodiscard]] bool is_closed() const { return fault_.empty(); }
  /// Throws InputError, with the place of a hole, unless it is closed.
  [[nodiscard]] Polyhedron polyhedron() const;
  /// Repairs and doubts that the user should hear of.
  [[nodiscard]] const Words& notices() const { return notices_; }

  [[nodiscard]] Words solid_names() const;
  /// Is this solid the whole surface?
  [[nodiscard]] bool is_whole(const std::string& solid) const;
  /// Of a solid that is not the whole surface or, with no name, of an open surface.
  [[nodiscard]] SurfacePatch patch(const std::string& solid, SurfacePatch::Fit fit) const;
  /// Says so if every rank has to hold many triangles for the patch of this solid.
  [[nodiscard]] Words notices_of_patch(const std::string& solid) const;

 private:
  /// For a large file. Returns why it has to be held after all, or else nothing.
  std::string try_streaming(const std::filesystem::path& path, const FilePlacement& placement);
  void hold(SurfaceFile file, const FilePlacement& placement, const InputKey& at);
  /// The triangles of a solid, or all, as runs in rising order that do not overlap.
  [[nodiscard]] std::vector<std::pair<Index, Index>> runs_of(const std::string& solid) const;

  std::string name_;  ///< of the file
  SurfaceContents contents_;
  Stream<Triangle> triangles_;  ///< all, as the file has them, in place; unset if no patch can be asked for
  Polyhedron closed_;
  Words notices_;
  std::string fault_;  ///< why it is not closed
};

}  // namespace cutflux::internal

// Arrays that a program gives in place of files. All functions throw InputError.
#pragma once

#include "cutflux/array.h"
#include "geometry/primitives/triangle_surface.h"
#include "geometry/shapes.h"
#include "io/data/stored_array.h"

namespace cutflux::internal {

/// Its values come with the last index running fastest, whatever the strides.
StoredArray open_memory(const Array& array, const std::string& name);

/// A hash of the shape and the values, or of `most` values that are spread over all.
std::uint64_t checksum_of(const StoredArray& array,
                          GlobalIndex most = std::numeric_limits<GlobalIndex>::max());

/// From a row for each ball: its centre, and its radius.
std::vector<Ball> balls_of(const StoredArray& array, int dimension);
/// From an array that is indexed by triangle, corner and axis.
std::vector<Triangle> triangles_of(const StoredArray& array);

}  // namespace cutflux::internal

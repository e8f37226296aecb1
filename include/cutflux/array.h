// Numbers in memory that stand for a data file: an image, a field of permeability, balls or triangles.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <type_traits>
#include <utility>
#include <vector>

namespace cutflux {

/// A view, as NumPy has them: it copies nothing. Each rank reads from it what its own cells need, so all must
/// see the same values. These must stay as they are until the mesh is cut and the last problem is solved.
struct Array {
  enum class Kind { boolean, natural, integer, real };

  Array() = default;
  /// Of values that lie one after the other, with the last index running fastest.
  template <class Number, std::enable_if_t<std::is_arithmetic_v<Number>, int> = 0>
  Array(const Number* values, std::vector<std::int64_t> extents)
      : data(values),
        shape(std::move(extents)),
        kind(std::is_same_v<Number, bool>       ? Kind::boolean
             : std::is_floating_point_v<Number> ? Kind::real
             : std::is_signed_v<Number>         ? Kind::integer
                                                : Kind::natural),
        bytes(sizeof(Number)) {}

  const void* data = nullptr;         ///< the value whose indices are all zero
  std::vector<std::int64_t> shape{};  ///< of an image or a field: {z, y, x}, or {y, x}
  Kind kind = Kind::real;
  int bytes = 8;                        ///< of one value: 1, 2, 4 or 8, and for a real one 4 or 8
  std::vector<std::int64_t> strides{};  ///< in bytes, by index; if empty, as the constructor has them
  bool swapped = false;                 ///< its bytes are in the opposite order to this machine's
  std::shared_ptr<const void> owner{};  ///< is kept for as long as the data may be read
};

}  // namespace cutflux

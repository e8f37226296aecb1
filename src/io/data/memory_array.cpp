#include "io/data/memory_array.h"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>

#include "core/error.h"
#include "core/hash.h"

namespace cutflux::internal {
namespace {

constexpr double most_array_values = 1e15;

NumberType number_type_of(const Array& array) {
  const NumberType::Kind kind = array.kind == Array::Kind::real      ? NumberType::Kind::real
                                : array.kind == Array::Kind::integer ? NumberType::Kind::integer
                                                                     : NumberType::Kind::natural;
  return {kind, array.bytes, array.swapped != (std::endian::native == std::endian::big)};
}

/// Copies the bytes of consecutive values, from the one that comes `first` when the last index runs fastest.
void gather_bytes(const Array& array, GlobalIndex first, std::span<char> bytes) {
  const GlobalIndex width = array.shape.back();
  const GlobalIndex step = array.strides.back();
  while (!bytes.empty()) {
    const char* from = static_cast<const char*>(array.data);
    GlobalIndex rest = first;
    for (Index i = count(array.shape) - 1; i >= 0; rest /= array.shape[i--])
      from += rest % array.shape[i] * array.strides[i];
    const GlobalIndex length = std::min<GlobalIndex>(width - first % width, std::ssize(bytes) / array.bytes);
    if (step == array.bytes) {
      std::memcpy(bytes.data(), from, length * step);
    } else {
      for (GlobalIndex i = 0; i < length; ++i)
        std::memcpy(&bytes[i * array.bytes], from + i * step, array.bytes);
    }
    first += length;
    bytes = bytes.subspan(length * array.bytes);
  }
}

/// Visits the rows of an array whose shape must be (any number, row...), and whose values must be finite.
void read_finite_rows(const StoredArray& array, const std::vector<GlobalIndex>& row, const char* layout,
                      const std::function<void(GlobalIndex, std::span<const double>)>& visit) {
  if (!std::equal(row.begin(), row.end(), array.shape.begin() + 1, array.shape.end())) {
    throw InputError(fmt::format("{}: expected the shape (N, {}) but found ({}). Give {}.", array.name,
                                 fmt::join(row, ", "), fmt::join(array.shape, ", "), layout));
  }
  const StoredArray::Reader read = array.open();
  std::vector<double> values(row.size() == 1 ? row[0] : row[0] * row[1]);
  for (GlobalIndex i = 0; i < array.shape[0]; ++i) {
    read(i * count(values), values);
    if (!std::ranges::all_of(values, [](double x) { return std::isfinite(x); })) {
      throw InputError(fmt::format("{}: expected finite numbers but found {} at index {}. Replace them.",
                                   array.name, fmt::join(values, ", "), i));
    }
    visit(i, values);
  }
}

}  // namespace

StoredArray open_memory(const Array& array, const std::string& name) {
  const NumberType type = number_type_of(array);
  if (!type.is_supported()) {
    throw InputError(fmt::format("{}: expected bool, integers, float32 or float64 but found {}. Convert it.",
                                 name, type.name()));
  }
  double values = array.shape.empty() || array.data == nullptr ? 0 : 1;
  for (const GlobalIndex extent : array.shape)
    values *= static_cast<double>(std::max<GlobalIndex>(extent, 0));
  if (values == 0 || values > most_array_values) {
    throw InputError(fmt::format("{} has the shape ({}), and holds {}. Check how it was made.", name,
                                 fmt::join(array.shape, ", "), values == 0 ? "nothing" : "too much"));
  }
  Array view = array;
  if (view.strides.empty()) {
    view.strides.assign(view.shape.size(), view.bytes);
    for (Index i = count(view.shape) - 1; i > 0; --i) view.strides[i - 1] = view.strides[i] * view.shape[i];
  }
  if (view.strides.size() != view.shape.size())
    throw InputError(name + " has not as many strides as indices. Give one for each, or none.");
  const auto open = [view, type]() -> StoredArray::Reader {
    return [view, type, bytes = std::vector<char>()](GlobalIndex first, std::span<double> run) mutable {
      bytes.resize(run.size() * type.bytes);
      gather_bytes(view, first, bytes);
      type.decode(bytes.data(), run);
      if (view.kind != Array::Kind::boolean) return;
      for (double& value : run) value = value != 0 ? 1 : 0;  // Pillow stores true as 255
    };
  };
  return {name, array.shape, type, false, open};
}

std::uint64_t checksum_of(const StoredArray& array, GlobalIndex most) {
  constexpr GlobalIndex block_length = 1024;
  std::uint64_t hash = 1;
  GlobalIndex total = 1;
  for (const GlobalIndex extent : array.shape) {
    hash = scramble(hash + extent);
    total *= extent;
  }
  const StoredArray::Reader read = array.open();
  std::vector<double> block;
  for (GlobalIndex first = 0; first < total; first += block_length * (1 + (total - 1) / most)) {
    block.resize(std::min(block_length, total - first));
    read(first, block);
    for (const double value : block) hash = scramble(hash + std::bit_cast<std::uint64_t>(value));
  }
  return hash;
}

std::vector<Ball> balls_of(const StoredArray& array, int dimension) {
  std::vector<Ball> balls;
  const auto add = [&](GlobalIndex i, std::span<const double> row) {
    if (row.back() <= 0) {
      throw InputError(fmt::format("{}: the ball at index {} has the radius {}. Give more than 0.",
                                   array.name, i, row.back()));
    }
    balls.push_back({{row[0], row[1], dimension == 3 ? row[2] : 0}, row.back()});
  };
  read_finite_rows(array, {dimension + 1}, "a row for each ball: its centre, and its radius", add);
  return balls;
}

std::vector<Triangle> triangles_of(const StoredArray& array) {
  std::vector<Triangle> triangles;
  const auto add = [&](GlobalIndex /*index*/, std::span<const double> x) {
    triangles.push_back({Point{x[0], x[1], x[2]}, Point{x[3], x[4], x[5]}, Point{x[6], x[7], x[8]}});
  };
  read_finite_rows(array, {3, 3}, "the three corners of each triangle, as vertices[faces] does", add);
  return triangles;
}

}  // namespace cutflux::internal

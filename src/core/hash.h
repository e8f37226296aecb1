// Hashes for tables and checksums.
#pragma once

#include <bit>
#include <span>

#include "core/types.h"

namespace cutflux::internal {

/// Mixes the bits of a number, one to one: the last step of SplitMix64.
inline std::uint64_t scramble(std::uint64_t key) {
  key = (key ^ key >> 30) * 0xbf58476d1ce4e5b9;
  key = (key ^ key >> 27) * 0x94d049bb133111eb;
  return key ^ key >> 31;
}

/// Quick for long lists, as no step waits for the one before.
inline std::uint64_t hash_of(std::span<const double> values) {
  std::uint64_t hash = 0;
  std::uint64_t place = 0;
  for (const double value : values)
    hash += scramble(std::bit_cast<std::uint64_t>(value) + (place += 0x9e3779b97f4a7c15));
  return hash;
}

inline std::uint64_t hash_of(const Point& x) {
  std::uint64_t hash = 1;
  // Adding zero gives -0 the bits of 0.
  for (const double coordinate : x) hash = scramble(hash + std::bit_cast<std::uint64_t>(coordinate + 0.0));
  return hash;
}

}  // namespace cutflux::internal

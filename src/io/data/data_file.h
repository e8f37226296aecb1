// What all readers of data files share: what they are asked, what they find, and what they tell the user.
#pragma once

#include <cmath>
#include <filesystem>
#include <optional>

#include "io/data/stored_array.h"
#include "io/data/table_columns.h"

namespace cutflux::internal {

/// What a reader has to say besides the data.
struct ReadingNotes {
  Words facts;     ///< what was read, for the terminal: columns, counts and ranges
  Words warnings;  ///< what is doubtful or left out, with its effect
  std::vector<std::filesystem::path> other_files;  ///< those that the file names in its turn
};

/// The least and the greatest of some numbers.
struct Range {
  double least = HUGE_VAL;
  double most = -HUGE_VAL;

  void add(double value) { add({value, value}); }
  void add(const Range& other) {
    least = std::min(least, other.least);
    most = std::max(most, other.most);
  }
  [[nodiscard]] bool empty() const { return most < least; }
  /// Such as "0.5 to 20".
  [[nodiscard]] std::string text() const;
};

/// A file of values on a lattice, and what the case says about it.
struct LatticeRequest {
  std::filesystem::path file{};
  Grid grid;
  std::optional<VoxelSize> size{};
  /// The axis that each index of the file runs along, the slowest first. Empty stands for "zyx", or "yx".
  std::string order{};
  Words datasets{};                      ///< of an HDF5 file: one, or one for each axis
  std::optional<NumberType> raw_type{};  ///< makes a file without a known signature a raw array
  ColumnChoices columns{};
  std::optional<StoredArray> array{};  ///< in memory; `file` is then only its name
};

/// Such a file, once its header and length have been checked.
struct LatticeFile {
  VoxelData data;  ///< `lower` and `upper` are left to the caller
  NumberType type{NumberType::Kind::real, 8};
  Point extent{};                ///< its length along each axis, if it states that, in its own unit; else 0
  std::optional<Point> lower{};  ///< its lower corner, if it states that
  bool states_axes = false;      ///< it says which way x, y and z run, so that `order` has no meaning
  bool may_vanish = true;        ///< false if it is known that no value is zero
  std::string unit{};            ///< of permeabilities, in lower case, if it states one
  /// For each axis, the planes between voxels in which some face has a multiplier below 1.
  std::array<std::vector<Index>, 3> planes_with_multipliers{};
};

/// Exporters mark undefined cells with values such as 1e30, 1e33 and the largest float.
inline constexpr double undefined_mark = 0.999e30;

/// Calls `open` as if the file's axes were in the usual order, and then turns its data as `order` says.
LatticeFile open_in_order(const LatticeRequest& request,
                          const std::function<LatticeFile(const LatticeRequest&)>& open);

/// Once the data have their corners, warns if these contradict the file's own lengths or coordinates, if its
/// axes look swapped, or if the mesh lacks faces that have multipliers. `corners_given` tells whether the
/// user chose them.
void check_placement(const LatticeRequest& request, const LatticeFile& file, bool corners_given,
                     ReadingNotes& notes);

/// Throws InputError, with the format's name and a way to convert it, if the file starts as one that is well
/// known but not read.
void refuse_foreign_format(const std::filesystem::path& file);

}  // namespace cutflux::internal

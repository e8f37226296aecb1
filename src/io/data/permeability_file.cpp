#include "io/data/permeability_file.h"

#include <fmt/format.h>

#include "core/error.h"
#include "io/data/image_file.h"

namespace cutflux::internal {

namespace {

/// The range of an array's values. Refuses those that are no permeabilities.
Range survey(const StoredArray& array, GlobalIndex length) {
  const StoredArray::Reader read = array.open();
  std::vector<double> block;
  Range range;
  for (GlobalIndex done = 0; done < length; done += count(block)) {
    block.resize(std::min<GlobalIndex>(length - done, 1 << 16));
    read(done, block);
    for (Index i = 0; i < count(block); ++i) {
      range.add(block[i]);
      if (std::isfinite(block[i]) && block[i] >= 0) continue;
      throw InputError(fmt::format(
          "{}: expected a permeability of 0 or more but found {} as value {} of {}. Replace it; 0 is solid.",
          array.name, block[i], done + i + 1, length));
    }
  }
  return range;
}

/// One array, or one for each axis.
LatticeFile open_arrays(const LatticeRequest& request, ReadingNotes& notes) {
  std::vector<StoredArray> arrays;
  for (const std::string& dataset : request.datasets) arrays.push_back(open_hdf5(request.file, dataset));
  if (request.array) arrays.push_back(*request.array);
  if (arrays.empty())
    arrays.push_back(is_npy(request.file) ? open_npy(request.file) : open_hdf5(request.file, ""));

  const VoxelLayout layout = layout_of(arrays.front(), request.size, request.grid, arrays.size() == 1);
  std::vector<VoxelData> parts;
  Range range;
  for (const StoredArray& array : arrays) {
    parts.push_back(voxels_of(array, layout_of(array, layout.size, request.grid, arrays.size() == 1)));
    range.add(survey(array, layout.size.voxels() * layout.stored));
  }
  LatticeFile file{parts.front(), arrays.front().type};
  if (parts.size() > 1) {
    file.data.components = count(parts);
    file.data.read = [parts](const BrickSet& wanted, const VoxelSink& sink) {
      for (int axis = 0; axis < count(parts); ++axis) {
        parts[axis].read(wanted, [&](const Position& first, int /*only*/, std::span<const double> values) {
          sink(first, axis, values);
        });
      }
    };
  }
  note_permeabilities(range, fmt::format("the shape ({})", fmt::join(arrays.front().shape, ", ")), file,
                      notes);
  return file;
}

LatticeFile open_any(const LatticeRequest& request, ReadingNotes& notes) {
  const ImageFormat format = image_format(request);
  if (format != ImageFormat::unknown) return open_arrays(request, notes);
  refuse_foreign_format(request.file);
  const bool is_deck = is_eclipse(request.file);
  std::optional<LatticeFile> file = is_deck ? open_eclipse(request, notes) : open_raster_text(request, notes);
  if (!file) return open_permeability_table(request, notes);
  if (!request.columns.empty())
    throw InputError(file->data.name + " is not a table. Remove the key columns.");
  return *std::move(file);
}

}  // namespace

LatticeFile open_permeability(const LatticeRequest& request, ReadingNotes& notes) {
  const ImageFormat format = image_format(request);
  if (format != ImageFormat::slices && format != ImageFormat::meta_image && format != ImageFormat::raw)
    return open_in_order(request, [&](const LatticeRequest& turned) { return open_any(turned, notes); });
  LatticeFile file = open_image(request, notes);
  file.data = with_checked_values(file.data, false);
  return file;
}

void note_permeabilities(const Range& values, const std::string& how, LatticeFile& file,
                         ReadingNotes& notes) {
  const Position& size = file.data.size;
  file.may_vanish = values.least == 0;
  notes.facts.push_back(fmt::format("{}: {} cells, permeability {} ({})", file.data.name,
                                    fmt::join(size.begin(), size.end() - (size[2] == 1 ? 1 : 0), " x "),
                                    values.text(), how));
  if (values.most < undefined_mark) return;
  notes.warnings.push_back(fmt::format(
      "{} has the value {:g}, which is taken as a permeability. If it marks undefined cells, replace it; "
      "0 is solid.",
      file.data.name, values.most));
}

std::string negative_permeability(double value) {
  return fmt::format(
      "expected a permeability of 0 or more but found the negative value {}. Replace it; 0 is solid.", value);
}

}  // namespace cutflux::internal

#include "io/data/image_file.h"

#include <fmt/format.h>

#include <set>

#include "core/error.h"
#include "io/text_file.h"

namespace cutflux::internal {
namespace {

LatticeFile open_slices(const LatticeRequest& request, ReadingNotes& notes) {
  const std::string name = request.file.string();
  const auto files = is_directory(request.file) ? slices_in(request.file) : std::vector{request.file};
  LatticeFile image = is_png(files.front()) ? open_png(files, name) : open_tiff(files, name, notes);
  const auto [x, y, z] = image.data.size;
  if (request.grid.dimension == 2 && z > 1) {
    throw InputError(fmt::format(
        "{} has {} slices, but the mesh has two dimensions. Give it a third, or use one slice.", name, z));
  }
  if (!request.size && z == 1 && request.grid.cells[2] > 1) {
    throw InputError(fmt::format(
        "{}: expected a stack but found one page. To stretch that along z, add size = [{}, {}, 1].", name, x,
        y));
  }
  return image;
}

StoredArray open_array(const LatticeRequest& request, ImageFormat format) {
  const std::string name = request.file.string();
  if (request.array) return *request.array;
  if (format == ImageFormat::npy) return open_npy(request.file);
  if (format == ImageFormat::hdf5)
    return open_hdf5(request.file, request.datasets.empty() ? "" : request.datasets.front());
  if (!request.raw_type) {
    refuse_foreign_format(request.file);
    const std::string start = first_bytes(request.file, 256);
    if (!start.empty() &&
        std::ranges::all_of(start, [](char c) { return is_blank(c) || (c >= ' ' && c <= '~'); })) {
      throw InputError(
          name +
          " looks like text, which cutflux does not read as an image. Load it with numpy.loadtxt, "
          "and save it with numpy.save. If it is a raw image, add its size and dtype.");
    }
    throw InputError(
        name +
        R"( is not TIFF, PNG, MetaImage, NumPy or HDF5. If it is a raw image, add its size and dtype, like dtype = "uint8".)");
  }
  if (!request.size)
    throw InputError(name + ": a raw file needs its size too. Add it, like size = [400, 400, 300].");
  try {
    return open_raw(request.file,
                    {*request.raw_type, {request.size->in_file().rbegin(), request.size->in_file().rend()}});
  } catch (const InputError&) {
    refuse_foreign_format(request.file);  // whose header may be why the length is wrong
    throw;
  }
}

LatticeFile open_any(const LatticeRequest& request, ReadingNotes& notes) {
  const ImageFormat format = image_format(request);
  if (format == ImageFormat::slices || format == ImageFormat::meta_image) {
    LatticeFile image = format == ImageFormat::slices
                            ? open_slices(request, notes)
                            : open_meta_image(request.file, request.grid.dimension, notes);
    if (request.size && request.size->on_mesh() != image.data.size) {
      throw InputError(fmt::format("{}: expected {} voxels but found {}. Correct size, or leave it out.",
                                   image.data.name, request.size->text(), fmt::join(image.data.size, " x ")));
    }
    return image;
  }
  const StoredArray array = open_array(request, format);
  LatticeFile image{voxels_of(array, layout_of(array, request.size, request.grid, false)), array.type};
  const auto [x, y, z] = image.data.size;
  if (!request.size && request.order.empty() && (x == 3 || x == 4) && std::min(y, z) > 4 * x &&
      request.grid.cells[0] != x) {
    notes.warnings.push_back(fmt::format(
        "{} is taken for a volume {} voxels wide along x. If its last index is the colour, save one channel.",
        array.name, x));
  }
  return image;
}

/// A file's name, with each run of digits replaced by a slash, and the numbers that those spell.
struct SliceName {
  std::string pattern;
  std::vector<double> numbers;
  std::filesystem::path file;

  explicit SliceName(std::filesystem::path path) : file(std::move(path)) {
    for (const char c : lower_case(file.stem().string())) {
      if (is_digit(c) && !pattern.ends_with('/')) numbers.push_back(0);
      if (is_digit(c)) numbers.back() = 10 * numbers.back() + (c - '0');
      if (!is_digit(c) || !pattern.ends_with('/')) pattern += is_digit(c) ? '/' : c;
    }
  }
  bool operator<(const SliceName& other) const {
    return std::tie(pattern, numbers, file) < std::tie(other.pattern, other.numbers, other.file);
  }
};

/// Some number in the names must rise in equal steps from each slice to the next.
void check_series(const std::vector<SliceName>& slices, const std::filesystem::path& folder) {
  if (slices.size() < 2 ||
      std::ranges::all_of(slices, [](const SliceName& slice) { return slice.numbers.empty(); }))
    return;
  const auto refuse = [&](Index i, const char* fault, const char* remedy) {
    throw InputError(fmt::format("{}: {} is followed by {}, so {}. {}", folder.string(),
                                 in_quotes(slices[i - 1].file.filename().string()),
                                 in_quotes(slices[i].file.filename().string()), fault, remedy));
  };
  const char* const separate =
      "Keep only the slices of one image, at one time and of one channel, in the folder.";
  for (Index i = 1; i < count(slices); ++i) {
    if (slices[i].pattern != slices[0].pattern) refuse(i, "the folder holds more than one series", separate);
  }
  Index furthest = 1;
  bool rises = false;
  for (Index run = 0; run < count(slices[0].numbers); ++run) {
    const auto step = [&](Index i) { return slices[i].numbers[run] - slices[i - 1].numbers[run]; };
    double least = HUGE_VAL;
    for (Index i = 1; i < count(slices); ++i) least = step(i) > 0 ? std::min(least, step(i)) : least;
    Index i = 1;
    while (i < count(slices) && step(i) == least) ++i;
    if (i == count(slices)) return;
    if (i < furthest || least == HUGE_VAL) continue;
    furthest = i;
    rises = step(i) > 0;
  }
  if (rises) refuse(furthest, "there is a gap", "Add the missing slices, or number them in equal steps.");
  refuse(furthest, "the folder holds more than one series", separate);
}

}  // namespace

ImageFormat image_format(const LatticeRequest& request) {
  const std::filesystem::path& path = request.file;
  using enum ImageFormat;
  const ImageFormat format = request.array                                         ? memory
                             : is_directory(path) || is_tiff(path) || is_png(path) ? slices
                             : is_hdf5(path)                                       ? hdf5
                             : is_npy(path)                                        ? npy
                             : is_meta_image(path)                                 ? meta_image
                             : request.raw_type                                    ? raw
                                                                                   : unknown;
  const auto refuse_if = [&](bool given, const char* key, const char* owner) {
    if (given)
      throw InputError(fmt::format("{}: the key {} is only for {}. Remove it.", path.string(), key, owner));
  };
  refuse_if(format != hdf5 && !request.datasets.empty(), "dataset", "HDF5 files");
  refuse_if(format != raw && request.raw_type, "dtype", "raw files");
  refuse_if(format != unknown && !request.columns.empty(), "columns", "tables");
  return format;
}

LatticeFile open_image(const LatticeRequest& request, ReadingNotes& notes) {
  LatticeFile image =
      open_in_order(request, [&](const LatticeRequest& turned) { return open_any(turned, notes); });
  const auto& [name, size] = std::tie(image.data.name, image.data.size);
  notes.facts.push_back(fmt::format("{}: {} voxels of {}", name,
                                    fmt::join(size.begin(), size.begin() + request.grid.dimension, " x "),
                                    image.type.name()));
  return image;
}

std::vector<std::filesystem::path> slices_in(const std::filesystem::path& folder) {
  std::vector<SliceName> tiff;
  std::vector<SliceName> png;
  std::set<std::filesystem::path> others;
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(folder, error)) {
    if (entry.path().filename().string().starts_with('.') || !entry.is_regular_file(error)) continue;
    const std::string extension = lower_case(entry.path().extension().string());
    if (extension == ".tif" || extension == ".tiff") tiff.emplace_back(entry.path());
    if (extension == ".png") png.emplace_back(entry.path());
    if (extension != ".xml") others.insert(entry.path());
  }
  std::vector<SliceName>& slices = tiff.empty() ? png : tiff;
  if (slices.empty()) {
    for (const std::filesystem::path& file : others) refuse_foreign_format(file);
    throw InputError(
        fmt::format("{}: expected slices named *.tif, *.tiff or *.png but found none{}. Save them as TIFF.",
                    folder.string(), error ? " (" + error.message() + ")" : ""));
  }
  std::sort(slices.begin(), slices.end());
  check_series(slices, folder);
  std::vector<std::filesystem::path> files;
  for (const SliceName& slice : slices) files.push_back(slice.file);
  return files;
}

void reduce_to_grey(std::vector<double>& samples, int channels, double opaque,
                    const std::filesystem::path& file) {
  if (channels == 1) return;
  const std::size_t pixels = samples.size() / channels;
  for (std::size_t i = 0; i < pixels; ++i) {
    const auto pixel = std::span(samples).subspan(i * channels, channels);
    const bool coloured = channels > 2 && (pixel[0] != pixel[1] || pixel[0] != pixel[2]);
    if (coloured || (channels % 2 == 0 && pixel.back() != opaque)) {
      throw InputError(
          fmt::format("{}: expected grey levels but found the {} pixel ({}). Save one channel of the image.",
                      file.string(), coloured ? "coloured" : "transparent", fmt::join(pixel, ", ")));
    }
    samples[i] = pixel[0];
  }
  samples.resize(pixels);
}

}  // namespace cutflux::internal

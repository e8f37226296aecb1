// Opens images. Headers and lengths are checked at once; values are read when a rank asks for its part. They
// are taken as stored, whatever colours they stand for. All functions throw InputError.
#pragma once

#include "io/data/data_file.h"
#include "io/data/stored_array.h"

namespace cutflux::internal {

/// `slices` is a TIFF or PNG file, or a folder of them.
enum class ImageFormat { slices, meta_image, hdf5, npy, raw, memory, unknown };

/// By the file's first bytes. Also refuses the keys of the request that are for another format.
ImageFormat image_format(const LatticeRequest& request);

LatticeFile open_image(const LatticeRequest& request, ReadingNotes& notes);

/// The TIFF files of a folder, or else its PNG files, by the numbers in their names. They must be one series,
/// numbered in equal steps.
std::vector<std::filesystem::path> slices_in(const std::filesystem::path& folder);

// In the next two, the pages of the files are stacked along z. A page's row is y, and its column x.

bool is_tiff(const std::filesystem::path& file);
LatticeFile open_tiff(const std::vector<std::filesystem::path>& files, const std::string& name,
                      ReadingNotes& notes);

bool is_png(const std::filesystem::path& file);
LatticeFile open_png(const std::vector<std::filesystem::path>& files, const std::string& name);

bool is_meta_image(const std::filesystem::path& file);
LatticeFile open_meta_image(const std::filesystem::path& file, int dimension, ReadingNotes& notes);

/// Keeps one sample of each pixel in a row: grey and alpha, RGB, or RGB and alpha. Refuses a pixel that has a
/// colour, or an alpha other than `opaque`.
void reduce_to_grey(std::vector<double>& samples, int channels, double opaque,
                    const std::filesystem::path& file);

}  // namespace cutflux::internal

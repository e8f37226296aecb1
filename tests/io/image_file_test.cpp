#include <png.h>
#include <tiffio.h>

#include "io/voxel_fixture.h"
#include "support/shared_data.h"

using namespace cutflux::internal;
using namespace cutflux::testing;
using boost::test_tools::per_element;

namespace {

constexpr int width = 37;
constexpr int height = 21;

struct TiffStyle {
  int bits = 8;
  int sample_format = SAMPLEFORMAT_UINT;
  int compression = COMPRESSION_NONE;
  bool tiled = false;
  const char* mode = "w";  ///< "b" is big-endian, and "8" BigTIFF
  int channels = 1;
};

double pixel(const TiffStyle& style, const Position& at) {
  const int value = (at[0] * at[0] + 3 * at[1] + 7 * at[2]) % 101;
  if (style.bits == 1) return value % 2;
  return (style.sample_format == SAMPLEFORMAT_INT ? -1 : 1) * (style.bits == 8 ? value : 300 * value);
}

Values pixels(const TiffStyle& style, const IndexBox& box) {
  Values values;
  box.for_each([&](const Position& at) { values.push_back(pixel(style, at)); });
  return values;
}

std::string encoded(const TiffStyle& style, const IndexBox& block) {
  Values values;
  for (const double value : pixels(style, block)) values.insert(values.end(), style.channels, value);
  if (style.bits == 8) return bytes_of<std::int8_t>(values);
  if (style.bits == 16) return bytes_of<std::int16_t>(values);
  if (style.sample_format == SAMPLEFORMAT_IEEEFP) return bytes_of<float>(values);
  if (style.bits == 32) return bytes_of<std::int32_t>(values);
  std::string bytes;
  for (int i = 0; i < count(values); ++i) {
    const int bit = i % (block.end[0] - block.first[0]) % 8;
    if (bit == 0) bytes += '\0';
    bytes.back() = static_cast<char>(bytes.back() | static_cast<int>(values[i]) << (7 - bit));
  }
  return bytes;
}

struct ImageFixture : VoxelFixture {
  void write_tiff(const std::string& name, const TiffStyle& style, int first_page, int end_page,
                  const char* description = "") const {
    TIFF* tiff = TIFFOpen((folder() / name).c_str(), style.mode);
    for (int z = first_page; z < end_page; ++z) {
      TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, width);
      TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, height);
      TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, style.bits);
      TIFFSetField(tiff, TIFFTAG_SAMPLEFORMAT, style.sample_format);
      TIFFSetField(tiff, TIFFTAG_COMPRESSION, style.compression);
      TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, style.channels == 1 ? PHOTOMETRIC_MINISBLACK : PHOTOMETRIC_RGB);
      TIFFSetField(tiff, TIFFTAG_SAMPLESPERPIXEL, style.channels);
      TIFFSetField(tiff, TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG);
      TIFFSetField(tiff, TIFFTAG_IMAGEDESCRIPTION, description);
      TIFFSetField(tiff, style.tiled ? TIFFTAG_TILELENGTH : TIFFTAG_ROWSPERSTRIP, 16);
      if (style.tiled) TIFFSetField(tiff, TIFFTAG_TILEWIDTH, 16);
      int block = 0;
      for (int y = 0; y < height; y += 16) {
        for (int x = 0; x < width; x += style.tiled ? 16 : width) {
          const Position end = style.tiled ? Position{x + 16, y + 16, z + 1}
                                           : Position{width, std::min(y + 16, height), z + 1};
          std::string bytes = encoded(style, {{x, y, z}, end});
          (style.tiled ? TIFFWriteEncodedTile : TIFFWriteEncodedStrip)(tiff, block++, bytes.data(),
                                                                       count(bytes));
        }
      }
      TIFFWriteDirectory(tiff);
    }
    TIFFClose(tiff);
  }

  /// `samples` has as many for each pixel as the format needs.
  void write_png(const std::string& name, png_uint_32 format, const std::string& samples) const {
    png_image image{};
    image.version = PNG_IMAGE_VERSION;
    image.width = width;
    image.height = height;
    image.format = format;
    BOOST_REQUIRE(png_image_write_to_file(&image, (folder() / name).c_str(), 0, samples.data(), 0, nullptr) !=
                  0);
  }

  [[nodiscard]] std::string warnings(const std::string& keys, const std::string& mesh = cube_case) const {
    return joined(read(mesh, {"shapes.a={type='image', inside=0, " + keys + "}", "domain.shape=a"}).notices,
                  "\n");
  }

  [[nodiscard]] Image open(const std::string& keys, const std::string& mesh = cube_case,
                           const std::string& inside = "[0, 1]") const {
    const Case opened =
        read(mesh, {"shapes.a={type='image', inside=" + inside + ", " + keys + "}", "domain.shape=a"});
    return std::get<Image>(opened.problem.geometry.shapes[0].form);
  }

  void check_refused(const std::string& keys, const Words& parts, const std::string& mesh = cube_case) const {
    check_mentions(refusal_of([&] { values_of(open(keys, mesh).data); }), parts);
  }
};

}  // namespace

BOOST_FIXTURE_TEST_SUITE(image_files, ImageFixture)

BOOST_AUTO_TEST_CASE(tiff_in_every_style_whole_and_in_part) {
  for (const TiffStyle& style :
       std::vector<TiffStyle>{{},
                              {1, SAMPLEFORMAT_UINT, COMPRESSION_CCITTFAX4},
                              {1, SAMPLEFORMAT_UINT, COMPRESSION_NONE, true},
                              {8, SAMPLEFORMAT_INT, COMPRESSION_PACKBITS},
                              {8, SAMPLEFORMAT_UINT, COMPRESSION_LZW, false, "w", 3},
                              {16, SAMPLEFORMAT_UINT, COMPRESSION_NONE, true, "w", 3},
                              {16, SAMPLEFORMAT_UINT, COMPRESSION_LZW, false, "wb"},
                              {16, SAMPLEFORMAT_INT, COMPRESSION_ADOBE_DEFLATE, true},
                              {32, SAMPLEFORMAT_UINT, COMPRESSION_NONE, false, "w8"},
                              {32, SAMPLEFORMAT_IEEEFP, COMPRESSION_LZW, true, "wb8"}}) {
    write_tiff("a.tif", style, 0, 18);
    const VoxelData data = open("file='a.tif'").data;
    BOOST_TEST((data.size == Position{width, height, 18}));
    for (const IndexBox& box : {IndexBox{{}, data.size}, IndexBox{{33, 17, 16}, data.size}}) {
      BOOST_TEST((values_in(data, box) == pixels(style, box)),
                 "with " << style.bits << " bits, mode " << style.mode);
    }
  }
}

BOOST_AUTO_TEST_CASE(slices_are_stacked_in_natural_order) {
  create_directory(folder() / "scan");
  for (int z = 0; z < 12; ++z) write_tiff("scan/slice " + std::to_string(z) + ".TIF", {}, z, z + 1);
  write("scan/._slice 1.tif", "left by a Mac");
  write("scan/log.txt", "");
  BOOST_TEST((values_of(open("file='scan'").data) == pixels({}, {{}, {width, height, 12}})));
  BOOST_TEST((open("file='scan/slice 3.TIF'", square_case).data.size == Position{width, height, 1}));
  check_refused("file='scan/slice 3.TIF'", {"one page", "size = [37, 21, 1]"});
  check_refused("file='scan'", {"12 slices", "two dimensions"}, square_case);
  write_tiff("scan/slice 5.TIF", {16}, 5, 6);
  check_refused("file='scan'", {"slice 5.TIF", "8 bits", "16 bits"});
}

BOOST_AUTO_TEST_CASE(a_folder_must_be_one_series_without_gaps) {
  const std::vector<Words> rows{
      {"(accepted)", "s10", "s20", "s30"},
      {"(accepted)", "scan2_0_10um", "scan2_1_25um", "scan2_2_30um"},
      {"(accepted)", "a", "b"},
      {"\"mask1.tif\" is followed by \"s0.tif\"", "mask0", "mask1", "s0", "s1"},
      {"more than one series", "preview", "s0", "s1"},
      {"more than one series", "t0_z0", "t0_z1", "t1_z0", "t1_z1"},
      {"\"s0.tif\" is followed by \"s2.tif\", so there is a gap", "s0", "s2", "s3"}};
  for (const Words& row : rows) {
    remove_all(folder() / "scan");
    create_directory(folder() / "scan");
    for (int i = 1; i < count(row); ++i) write_tiff("scan/" + row[i] + ".tif", {}, 0, 1);
    check_refused("file='scan'", {row[0]});
  }
}

BOOST_AUTO_TEST_CASE(channels_and_times_are_not_stacked) {
  const std::vector<Words> rows{{"ImageJ=1.54\nimages=6\nslices=3\nframes=2\n", "2 times"},
                                {"ImageJ=1.54\nimages=6\nchannels=2\nslices=3\n", "2 channels"},
                                {R"(<OME><Pixels SizeC="1" SizeT="3" SizeZ="2">)", "3 times"},
                                {R"({"shape": [2, 3, 21, 37]})", "(2, 3, 21, 37)"},
                                {R"({"shape": [1, 6, 21, 37]})", "(accepted)"}};
  for (const Words& row : rows) {
    write_tiff("a.tif", {}, 0, 6, row[0].c_str());
    check_refused("file='a.tif'", {row[1]});
  }
  write_tiff("a.tif", {}, 0, 6, "ImageJ=1.54\nimages=6\nframes=6\n");
  check_mentions(warnings("file='a.tif'"), {"no slices, but 6 times"});
  write("a.npy", npy("|u1", "(2, 2, 2, 3)", std::string(24, 1)));
  check_refused("file='a.npy'", {"a channel or a time"});
}

BOOST_AUTO_TEST_CASE(the_box_is_compared_with_the_spacing_and_the_mesh_with_the_voxels) {
  write_tiff("a.tif", {}, 0, 2, "ImageJ=1.54\nimages=2\nspacing=4.0\nunit=um\n");
  const auto mesh = [](const std::string& upper, const std::string& cells) {
    return "mesh = { lower = [0, 0, 0], upper = [" + upper + "], cells = [" + cells +
           "] }\nboundary = [{ on = 'all', pressure = 0 }]\n";
  };
  BOOST_TEST(warnings("file='a.tif'", mesh("74, 42, 16", "37, 21, 4")) == "");
  check_mentions(warnings("file='a.tif'", mesh("37, 21, 2", "37, 21, 2")),
                 {"37 x 21 x 8", "stretched", "37 x 21 x 2"});
  check_mentions(warnings("file='a.tif'", mesh("37, 21, 8", "37, 21, 1")),
                 {"2 voxels along z", "mesh.cells = [37, 21, 2]"});
}

BOOST_AUTO_TEST_CASE(order_turns_the_axes) {
  write_tiff("a.tif", {}, 0, 18);
  const VoxelData data = open("file='a.tif', order='yxz'").data;
  BOOST_TEST((data.size == Position{height, 18, width}));
  BOOST_TEST(values_in(data, IndexBox::at({20, 3, 35})) == Values{pixel({}, {35, 20, 3})}, per_element());
}

BOOST_AUTO_TEST_CASE(png_slices_in_grey_or_rgb) {
  create_directory(folder() / "scan");
  for (const auto& [format, style] : std::vector<std::pair<png_uint_32, TiffStyle>>{
           {PNG_FORMAT_GRAY, {}}, {PNG_FORMAT_RGB, {.channels = 3}}, {PNG_FORMAT_LINEAR_Y, {16}}}) {
    for (int z = 0; z < 11; ++z)
      write_png("scan/s" + std::to_string(z) + ".png", format,
                encoded(style, {{0, 0, z}, {width, height, z + 1}}));
    const IndexBox part{{33, 17, 1}, {width, height, 11}};
    BOOST_TEST(values_in(open("file='scan'").data, part) == pixels(style, part), per_element());
  }
  truncate("scan/s3.png", 40);
  check_refused("file='scan'", {"s3.png", "truncated"});
  std::string all_but_grey(3 * width * height, 9);
  all_but_grey.back() = 8;
  write_png("a.png", PNG_FORMAT_RGB, all_but_grey);
  check_refused("file='a.png'", {"coloured pixel (9, 9, 8)"}, square_case);
  write_png("a.png", PNG_FORMAT_GA, std::string(2 * width * height, 9));
  check_refused("file='a.png'", {"transparent"}, square_case);
}

BOOST_AUTO_TEST_CASE(meta_image_in_one_file_or_two) {
  const std::string header = "ObjectType = Image\r\nNDims = 3\nDimSize = 2 3 4\nElementType = MET_SHORT\n";
  const std::string bytes = bytes_of<std::int16_t>(counting(24, -5));
  std::string deflated(200, 0);
  uLongf length = deflated.size();
  compress(reinterpret_cast<Bytef*>(deflated.data()), &length, reinterpret_cast<const Bytef*>(bytes.data()),
           bytes.size());
  write("a b.raw", "head" + bytes);
  for (const std::string& rest :
       Words{"HeaderSize = 4\nElementDataFile = a b.raw\n", "HeaderSize = -1\nElementDataFile = a b.raw",
             "ElementDataFile = LOCAL\n" + bytes,
             "CompressedData = True\nElementDataFile = LOCAL\n" + deflated.substr(0, length)}) {
    write("a.mhd", header + rest);
    BOOST_TEST(values_of(open("file='a.mhd'").data) == counting(24, -5), per_element());
  }
  write("a.mhd", header +
                     "BinaryDataByteOrderMSB = True\nElementSpacing = 1 1 5\nHeaderSize = 4\nElementDataFile "
                     "= a b.raw\n");
  BOOST_TEST(values_of(open("file='a.mhd'").data)[6] == 256);
  check_mentions(warnings("file='a.mhd'"), {"2 x 3 x 20"});
  // A checkpoint must notice a change of the values.
  BOOST_TEST(read(cube_case, {"shapes.a={type='image', inside=0, file='a.mhd'}"}).definition.files.size() ==
             2U);
  write("a.mhd", header + "ElementNumberOfChannels = 3\nElementDataFile = a b.raw\n");
  check_refused("file='a.mhd'", {"channels"});
}

BOOST_AUTO_TEST_CASE(other_formats_are_refused_by_name) {
  for (const Words& row : std::vector<Words>{{"NRRD0004\n", "is NRRD", "ParaView"},
                                             {"<?xml version=\"1.0\"?>\n<VTKFile", "VTI", "MetaImage"},
                                             {"PK\3\4", "NPZ", "Unzip"},
                                             {"\xFF\xD8\xFF\xE0", "JPEG", "TIFF"},
                                             {"0 1 0\n1 1 0\n", "text", "numpy.loadtxt"}}) {
    write("scan.dat", row[0]);
    check_refused("file='scan.dat'", {row[1], row[2]});
  }
}

BOOST_AUTO_TEST_CASE(bounds_are_rounded_as_the_values_were) {
  write("a.npy", npy("<f4", "(1, 2)", bytes_of<float>({0.3, 0.7})));
  const Image image = open("file='a.npy'", square_case, "[0.7, 1e300]");
  BOOST_TEST(image.lowest == values_of(image.data)[1]);
  BOOST_TEST(open("file='a.npy'", square_case, "[0, 0.3]").highest == values_of(image.data)[0]);
}

BOOST_AUTO_TEST_CASE(a_tiff_of_floats_holds_permeabilities) {
  const TiffStyle floats{32, SAMPLEFORMAT_IEEEFP};
  write_tiff("k.tif", floats, 0, 2);
  const Case opened = read(cube_case, {"physics.permeability={file='k.tif'}"});
  BOOST_TEST(opened.notices.empty());
  const VoxelData data = opened.problem.regions[0].permeability.data->voxels;
  BOOST_TEST(values_of(data) == pixels(floats, {{}, data.size}), per_element());
}

BOOST_AUTO_TEST_CASE(damaged_tiff_is_refused) {
  write_tiff("a.tif", {}, 0, 4);
  check_refused("file='a.tif', size=[37, 21, 5]", {"37 x 21 x 5", "37 x 21 x 4"});
  truncate("a.tif", 500);
  check_refused("file='a.tif'", {"a.tif", "expected another page after 3", "truncated"});
  write_tiff("a.tif", {}, 0, 4, "ImageJ=1.54\nimages=6\n");
  check_refused("file='a.tif'", {"expected 6 pages but found 4"});
  write_tiff("a.tif", {}, 0, 1, "ImageJ=1.54\nimages=6\n");
  check_refused("file='a.tif'", {"expected 4662 bytes", "37 x 21 x 6"});

  write_tiff("a.tif", {8, SAMPLEFORMAT_UINT, COMPRESSION_ADOBE_DEFLATE}, 0, 1);
  write("a.tif", content_of(folder() / "a.tif").replace(8, 20, 20, '\xFF'));
  check_refused("file='a.tif', size=[37, 21, 1]", {"expected pixels from row 0", "damaged"});
}

// The page has 8 pixels, but its codec would allocate 11 GB for a row of the tile.
BOOST_AUTO_TEST_CASE(a_tile_of_absurd_width_is_refused) {
  write("a.tif", content_of(CUTFLUX_SOURCE_DIR "/tests/fuzz/corpus/tiff/wide_tile.tif"));
  check_refused("file='a.tif'", {"a.tif", "721420304 pixels wide"}, square_case);
}

BOOST_AUTO_TEST_CASE(raw_files) {
  const std::string keys = "size=[2, 3, 4], dtype='uint16', file=";
  write("a.raw", bytes_of<std::uint16_t>(counting(24)));
  write_gzip("a.raw.gz", bytes_of<std::uint16_t>(counting(24)));
  BOOST_TEST(values_of(open(keys + "'a.raw'").data) == counting(24), per_element());
  BOOST_TEST(values_of(open(keys + "'a.raw.gz'").data) == counting(24), per_element());
  BOOST_TEST(values_of(open(keys + "'a.raw', endian='big'").data)[2] == 3 * 256);
  check_refused("file='a.raw'", {"dtype"});
  check_refused("file='a.raw', dtype='uint8'", {"size"});
  check_refused("file='a.raw', dtype='uint8', size=[2, 3, 4]", {"expected 24 bytes", "found 48"});
  truncate("a.raw", 1);
  check_refused(keys + "'a.raw'", {"expected 48 bytes", "found 47"});
}

BOOST_AUTO_TEST_CASE(numpy_and_hdf5_have_x_last) {
  write("a.npy", npy("<i4", "(4, 3, 2)", bytes_of<std::int32_t>(counting(24, -5))));
  BOOST_TEST((open("file='a.npy'").data.size == Position{2, 3, 4}));
  BOOST_TEST(values_of(open("file='a.npy'").data) == counting(24, -5), per_element());
  write("a.npy", npy("|u1", "(2, 3)", "\1\4\2\5\3\6", "True"));
  BOOST_TEST(values_of(open("file='a.npy'", square_case).data) == counting(6), per_element());
  write_dataset("scan", {4, 3, 2}, counting(24));
  BOOST_TEST(values_of(open("file='data.h5'").data) == counting(24), per_element());

  write("a.npy", npy("|b1", "(100000, 100000, 100000)", "\1\1"));
  check_refused("file='a.npy'", {"expected 1000000000000000 bytes", "found 2"});
  write("a.npy", npy("<c16", "(1, 1, 1)", std::string(16, ' ')));
  check_refused("file='a.npy'", {"<c16"});
  write("a.npy", npy("<f4", "(1, 1, 2)", bytes_of<float>({1, std::numeric_limits<double>::quiet_NaN()})));
  check_refused("file='a.npy'", {"nan", "(1, 0, 0)"});
}

BOOST_AUTO_TEST_CASE(a_smooth_surface_lies_between_the_values_inside_and_outside) {
  const auto levels = [&](const std::string& array, const std::string& inside) {
    write("a.npy", array);
    const Image image = open("file='a.npy', surface='smooth'", square_case, inside);
    return Values{image.lowest, image.highest};
  };
  const std::string grey = npy("|u1", "(1, 3)", bytes_of<std::uint8_t>({0, 100, 255}));
  const std::string segmented = npy("|u1", "(1, 3)", bytes_of<std::uint8_t>({0, 0, 255}));
  BOOST_TEST(levels(grey, "[0, 89]") == (Values{-0.5, 89.5}), per_element());
  BOOST_TEST(levels(grey, "[10.25, 255]") == (Values{10.25, 255.5}), per_element());
  BOOST_TEST(levels(segmented, "[0, 0]")[1] == 127.5);
  BOOST_TEST(levels(segmented, "[1, 255]")[0] == 127.5);
  BOOST_TEST(levels(npy("<f4", "(1, 3)", bytes_of<float>({0, 1, 2})), "[0, 1]") == (Values{0, 1}),
             per_element());
}

BOOST_AUTO_TEST_CASE(fiberform_has_its_porosity, *needs_shared_data()) {
  const Values values =
      values_of(open("file='" + (shared_folder() / "data/images/100_fiberform.tif").string() + "'").data);
  BOOST_TEST(values.size() == 1'000'000U);
  BOOST_TEST(std::count_if(values.begin(), values.end(), [](double grey) { return grey <= 89; }) == 832'860);
}

BOOST_AUTO_TEST_SUITE_END()

// Reads voxel data through a case file, and lists their values.
#pragma once

#include <hdf5.h>
#include <zlib.h>

#include <numeric>

#include "io/case_fixture.h"

namespace cutflux::testing {

using Values = std::vector<double>;

inline Values counting(int length, double first = 1) {
  Values values(length);
  std::iota(values.begin(), values.end(), first);
  return values;
}

/// Those in a box, component by component, with x running fastest.
inline Values values_in(const internal::VoxelData& data, const internal::IndexBox& box) {
  using namespace internal;
  BrickSet wanted(data.size);
  wanted.add(box);
  Bricks<Point> bricks(wanted, {-99, -99, -99});
  data.read(wanted, [&](const Position& first, int component, std::span<const double> run) {
    bricks.update(first, run, [&](Point& stored, double value) { stored.at(component) = value; });
  });
  Values values;
  for (int component = 0; component < data.components; ++component) {
    box.for_each([&](const Position& voxel) { values.push_back((*bricks.find(voxel))[component]); });
  }
  return values;
}

inline Values values_of(const internal::VoxelData& data) { return values_in(data, {{}, data.size}); }

template <class Number>
std::string bytes_of(const Values& values) {
  const std::vector<Number> numbers(values.begin(), values.end());
  return {reinterpret_cast<const char*>(numbers.data()), numbers.size() * sizeof(Number)};
}

inline std::string npy(const std::string& type, const std::string& shape, const std::string& bytes,
                       const std::string& fortran_order = "False") {
  const std::string header =
      "{'descr': '" + type + "', 'fortran_order': " + fortran_order + ", 'shape': " + shape + ", }\n";
  return std::string("\x93NUMPY\x01") + '\0' + static_cast<char>(header.size()) + '\0' + header + bytes;
}

struct VoxelFixture : CaseFixture {
  void write_gzip(const std::string& name, const std::string& bytes) const {
    gzFile file = gzopen((folder() / name).c_str(), "wb");
    gzwrite(file, bytes.data(), bytes.size());
    gzclose(file);
  }

  /// Adds a compressed dataset to data.h5.
  void write_dataset(const std::string& name, const std::vector<hsize_t>& shape, const Values& values) const {
    const std::filesystem::path path = folder() / "data.h5";
    const hid_t file = exists(path) ? H5Fopen(path.c_str(), H5F_ACC_RDWR, H5P_DEFAULT)
                                    : H5Fcreate(path.c_str(), H5F_ACC_EXCL, H5P_DEFAULT, H5P_DEFAULT);
    const hid_t space = H5Screate_simple(internal::count(shape), shape.data(), nullptr);
    const hid_t layout = H5Pcreate(H5P_DATASET_CREATE);
    H5Pset_chunk(layout, internal::count(shape), std::vector<hsize_t>(shape.size(), 2).data());
    H5Pset_deflate(layout, 1);
    const hid_t dataset =
        H5Dcreate2(file, name.c_str(), H5T_IEEE_F32BE, space, H5P_DEFAULT, layout, H5P_DEFAULT);
    BOOST_REQUIRE(H5Dwrite(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()) >= 0);
    for (const hid_t object : {dataset, layout, space, file}) H5Idec_ref(object);
  }

  void truncate(const std::string& name, int lost_bytes) const {
    resize_file(folder() / name, file_size(folder() / name) - lost_bytes);
  }
};

}  // namespace cutflux::testing

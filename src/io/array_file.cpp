#include "cutflux/io/array_file.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "cutflux/core/error.h"
#include "cutflux/core/parallel.h"
#include "hdf5_handles.h"

namespace cutflux::internal {

namespace {

constexpr std::size_t number_bytes = 8;
constexpr std::size_t metadata_bytes_per_array = 8192;         // several times what HDF5 takes
constexpr std::size_t max_write_bytes = std::size_t{1} << 30;  // MPI counts are 32-bit

Hdf5Errors writing(const std::filesystem::path& file) {
  return {"Cannot write " + file.string(), "Check the disk, or choose another folder with --output.",
          ExitCode::failure};
}

hid_t element_type(const ArrayLayout& array) {
  return array.type == ArrayLayout::Type::real ? H5T_NATIVE_DOUBLE : H5T_NATIVE_INT64;
}

hid_t create_space(hsize_t rows, hsize_t columns) {
  const std::array<hsize_t, 2> extent{rows, columns};
  return H5Screate_simple(columns == 1 ? 1 : 2, extent.data(), nullptr);
}

}  // namespace

void create_array_file(const Draft& draft, const std::vector<ArrayLayout>& arrays,
                       const std::vector<IntegerAttribute>& attributes) {
  // HDF5 1.10 cannot close a file that it fails to flush, and then crashes at exit. So try for the space
  // first.
  std::uintmax_t bytes = metadata_bytes_per_array;
  for (const ArrayLayout& array : arrays) {
    bytes += array.rows * array.columns * number_bytes + metadata_bytes_per_array;
  }
  draft.reserve(bytes);

  const Hdf5Errors checked = writing(draft.path());
  Hdf5Object file(checked(H5Fcreate(draft.path().c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT)));
  for (const auto& [name, value] : attributes) {
    const Hdf5Object space(checked(H5Screate(H5S_SCALAR)));
    const Hdf5Object attribute(
        checked(H5Acreate2(file, name.c_str(), H5T_NATIVE_INT, space, H5P_DEFAULT, H5P_DEFAULT)));
    checked(H5Awrite(attribute, H5T_NATIVE_INT, &value));
  }
  const Hdf5Object links(checked(H5Pcreate(H5P_LINK_CREATE)));
  checked(H5Pset_create_intermediate_group(links, 1));
  const Hdf5Object storage(checked(H5Pcreate(H5P_DATASET_CREATE)));
  checked(H5Pset_alloc_time(storage, H5D_ALLOC_TIME_EARLY));
  checked(H5Pset_fill_time(storage, H5D_FILL_TIME_NEVER));
  for (const ArrayLayout& array : arrays) {
    const Hdf5Object space(checked(create_space(array.rows, array.columns)));
    checked(H5Dclose(checked(
        H5Dcreate2(file, array.name.c_str(), element_type(array), space, links, storage, H5P_DEFAULT))));
  }
  checked(H5Fclose(file.release()));
  draft.reserve(std::filesystem::file_size(draft.path()));  // creating the file has given the space back
}

void ArrayWriter::fill(MPI_Comm comm, const std::filesystem::path& file,
                       const std::function<void(const ArrayWriter&)>& write_own_rows) {
  const Hdf5Errors checked = writing(file);
  // A collective call that fails on only some ranks hangs the others.
  collectively(comm, [&] {
    if (std::filesystem::exists(file)) return;
    throw Error(fmt::format("Rank {} does not see {}. Choose a folder that all nodes share with --output.",
                            rank_of(comm), file.string()));
  });
  const Hdf5Object access(checked(H5Pcreate(H5P_FILE_ACCESS)));
  checked(H5Pset_fapl_mpio(access, comm, MPI_INFO_NULL));
  Hdf5Object opened(H5Fopen(file.c_str(), H5F_ACC_RDWR, access));
  collectively(comm, [&] { write_own_rows(ArrayWriter(checked(opened), file)); });
  const herr_t closed = H5Fclose(opened.release());
  collectively(comm, [&] { checked(closed); });
}

void ArrayWriter::write(const ArrayLayout& array, GlobalIndex first_row,
                        std::span<const double> values) const {
  write_rows(array, first_row, std::as_bytes(values));
}

void ArrayWriter::write(const ArrayLayout& array, GlobalIndex first_row,
                        std::span<const GlobalIndex> values) const {
  write_rows(array, first_row, std::as_bytes(values));
}

// The writes are independent. A rank's rows are one long run of bytes, so collective ones would gain little,
// and they hide failures.
void ArrayWriter::write_rows(const ArrayLayout& array, GlobalIndex first_row,
                             std::span<const std::byte> bytes) const {
  if (bytes.empty()) return;
  const Hdf5Errors checked = writing(path_);
  const Hdf5Object dataset(checked(H5Dopen2(file_, array.name.c_str(), H5P_DEFAULT)));
  const Hdf5Object in_file(checked(H5Dget_space(dataset)));
  const std::size_t row_bytes = array.columns * number_bytes;
  std::array<hsize_t, 2> start{static_cast<hsize_t>(first_row), 0};
  while (bytes.size() >= row_bytes) {
    const std::array<hsize_t, 2> extent{std::min(bytes.size(), max_write_bytes) / row_bytes,
                                        static_cast<hsize_t>(array.columns)};
    const Hdf5Object in_memory(checked(create_space(extent[0], extent[1])));
    checked(H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start.data(), nullptr, extent.data(), nullptr));
    checked(H5Dwrite(dataset, element_type(array), in_memory, in_file, H5P_DEFAULT, bytes.data()));
    start[0] += extent[0];
    bytes = bytes.subspan(extent[0] * row_bytes);
  }
}

}  // namespace cutflux::internal

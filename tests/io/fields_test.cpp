#include "io/output/fields.h"

#include <hdf5.h>
#include <sys/resource.h>

#include <csignal>
#include <numeric>

#include "io/output/output_folder.h"
#include "io/refusal.h"
#include "support/scratch.h"

using cutflux::FieldPiece;
using namespace cutflux::internal;
using namespace cutflux::testing;

namespace {

/// Cells with points of their own, whose x is the cell's label. Rank 0 of several has none.
FieldPiece labelled_piece(int dimension, const std::vector<int>& corner_counts) {
  const int rank = rank_of(MPI_COMM_WORLD);
  FieldPiece piece;
  piece.dimension = dimension;
  piece.point_fields = {{"velocity", 3}};
  piece.cell_fields = {{"a<b&\"c: d/e", 1}};
  if (rank == 0 && size_of(MPI_COMM_WORLD) > 1) return piece;
  for (const int n : corner_counts) {
    const double label = 100 * rank + count(piece.corner_counts);
    std::vector<Index> corners(n);
    std::iota(corners.begin(), corners.end(), count(piece.points));
    piece.add_cell(corners);
    piece.cell_fields[0].values.push_back(label);
    for (int i = 0; i < n; ++i) {
      piece.points.push_back({label, 1.0 * i, 0});
      piece.point_fields[0].values.insert(piece.point_fields[0].values.end(), {label, 1.0 * i, 0});
    }
  }
  return piece;
}

int ranks_with_cells() { return std::max(1, size_of(MPI_COMM_WORLD) - 1); }

std::vector<double> read_dataset(const std::filesystem::path& path, const char* name) {
  const hid_t file = H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT);
  const hid_t dataset = H5Dopen2(file, name, H5P_DEFAULT);
  BOOST_REQUIRE(dataset >= 0);
  std::vector<double> values(H5Dget_storage_size(dataset) / sizeof(double));
  H5Dread(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data());
  H5Dclose(dataset);
  H5Fclose(file);
  return values;
}

struct SharedFolder : Scratch {
  SharedFolder() : Scratch(MPI_COMM_WORLD) {}

  [[nodiscard]] int files() const {
    MPI_Barrier(MPI_COMM_WORLD);
    const auto found = std::distance(std::filesystem::directory_iterator(folder()), {});
    return maximum(MPI_COMM_WORLD, static_cast<int>(found));
  }

  /// Follows each cell's corners to its points, which must have the cell's label and be in order.
  void check_cells(const std::vector<int>& corner_counts, const std::vector<int>& codes) const {
    const auto file = folder() / "solution.h5";
    const auto points = read_dataset(file, "/mesh/points");
    const auto topology = read_dataset(file, "/mesh/cells");
    const auto labels = read_dataset(file, "/cell_fields/a-3Cb-26-22c-3A-20d-2Fe");
    BOOST_CHECK(read_dataset(file, "/point_fields/velocity") == points);
    BOOST_REQUIRE(labels.size() == corner_counts.size());
    std::size_t next = 0;
    for (int cell = 0; cell < count(labels); ++cell) {
      if (!codes.empty()) BOOST_TEST(topology.at(next++) == codes[cell]);
      for (int i = 0; i < corner_counts[cell]; ++i) {
        const auto point = static_cast<std::size_t>(topology.at(next++));
        BOOST_TEST(points.at(3 * point) == labels[cell]);
        BOOST_TEST(points.at(3 * point + 1) == i);
      }
    }
    BOOST_TEST(next == topology.size());
  }
};

/// Makes the disk look full to this process.
class FileSizeLimit {
 public:
  explicit FileSizeLimit(rlim_t bytes) : handler_(std::signal(SIGXFSZ, SIG_IGN)) {
    getrlimit(RLIMIT_FSIZE, &before_);
    const rlimit lowered{bytes, before_.rlim_max};
    setrlimit(RLIMIT_FSIZE, &lowered);
  }
  ~FileSizeLimit() {
    setrlimit(RLIMIT_FSIZE, &before_);
    std::signal(SIGXFSZ, handler_);
  }

 private:
  rlimit before_{};
  void (*handler_)(int);
};

}  // namespace

BOOST_FIXTURE_TEST_SUITE(fields, SharedFolder)

BOOST_AUTO_TEST_CASE(mixed_cells_are_grouped_by_type) {
  for (const auto& [dimension, box, box_code, simplex, simplex_code] :
       {std::array{2, 4, 5, 3, 4}, std::array{3, 8, 9, 4, 6}}) {
    write_fields(MPI_COMM_WORLD, folder(), labelled_piece(dimension, {simplex, box, simplex, box, simplex}));
    std::vector<int> corner_counts(2 * ranks_with_cells(), box);
    std::vector<int> codes(2 * ranks_with_cells(), box_code);
    corner_counts.resize(5 * ranks_with_cells(), simplex);
    codes.resize(5 * ranks_with_cells(), simplex_code);
    check_cells(corner_counts, codes);
    check_mentions(content_of(folder() / "solution.xdmf"),
                   {"\"Mixed\" NumberOfElements=\"" + std::to_string(codes.size()),
                    "Name=\"a&#60;b&#38;&#34;c: d/e\"", ">solution.h5:/mesh/points<"});
    BOOST_TEST(files() == 2);
  }
}

BOOST_AUTO_TEST_CASE(cells_of_one_type_get_a_plain_topology) {
  for (const auto& [corners, name] : {std::pair{8, "Hexahedron"}, std::pair{4, "Tetrahedron"}}) {
    write_fields(MPI_COMM_WORLD, folder(), labelled_piece(3, {corners, corners}));
    check_cells(std::vector<int>(2 * ranks_with_cells(), corners), {});
    check_mentions(content_of(folder() / "solution.xdmf"), {name});
  }
  write_fields(MPI_COMM_WORLD, folder(), labelled_piece(3, {}));
  BOOST_TEST(read_dataset(folder() / "solution.h5", "/mesh/cells").empty());
}

BOOST_AUTO_TEST_CASE(a_full_disk_fails_everywhere_and_keeps_the_last_files) {
  write_fields(MPI_COMM_WORLD, folder(), labelled_piece(2, {3}));
  const std::string before = content_of(folder() / "solution.h5") + content_of(folder() / "solution.xdmf");
  const FieldPiece large = labelled_piece(3, std::vector<int>(20000, 8));
  {
    const FileSizeLimit limit(1 << 22);
    BOOST_CHECK_THROW(write_fields(MPI_COMM_WORLD, folder(), large), CollectiveError);
  }
  BOOST_CHECK(content_of(folder() / "solution.h5") + content_of(folder() / "solution.xdmf") == before);
  BOOST_TEST(files() == 2);
}

BOOST_AUTO_TEST_CASE(one_rank_s_bad_piece_fails_everywhere) {
  const bool last = rank_of(MPI_COMM_WORLD) == size_of(MPI_COMM_WORLD) - 1;
  FieldPiece piece = labelled_piece(2, {3});
  if (last) piece.corners[0] = 3;
  BOOST_CHECK_THROW(write_fields(MPI_COMM_WORLD, folder(), piece), CollectiveError);
  if (size_of(MPI_COMM_WORLD) > 1) {
    piece = labelled_piece(2, {3});
    if (last) piece.point_fields.clear();
    BOOST_CHECK_THROW(write_fields(MPI_COMM_WORLD, folder(), piece), CollectiveError);
  }
  BOOST_CHECK_THROW(write_fields(MPI_COMM_WORLD, folder() / "absent", labelled_piece(2, {3})),
                    CollectiveError);
  BOOST_TEST(files() == 0);
}

BOOST_AUTO_TEST_CASE(the_output_folder_is_made_or_refused_on_all_ranks) {
  prepare_output_folder(MPI_COMM_WORLD, folder() / "a b" / "é");
  BOOST_TEST(std::filesystem::is_directory(folder() / "a b" / "é"));
  MPI_Barrier(MPI_COMM_WORLD);
  BOOST_TEST(std::filesystem::is_empty(folder() / "a b" / "é"));
  BOOST_CHECK_EXCEPTION(prepare_output_folder(MPI_COMM_WORLD, write("file", "") / "below"), CollectiveError,
                        [](const Error& error) { return error.code() == ExitCode::bad_input; });
}

BOOST_AUTO_TEST_SUITE_END()

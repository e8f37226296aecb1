// Writes the unit square and cube as field files, each rank a slab, for `read_samples.py` to read back.
#include "core/parallel.h"
#include "core/petsc.h"
#include "io/output/fields.h"
#include "io/output/output_folder.h"

using cutflux::FieldPiece;
using namespace cutflux::internal;

namespace {

/// If `mixed`, every other slab is split into simplices.
FieldPiece slab(int dimension, bool mixed) {
  const int rank = rank_of(MPI_COMM_WORLD);
  FieldPiece piece;
  piece.dimension = dimension;
  piece.point_fields = {{"position", 3}};
  for (int corner = 0; corner < 1 << dimension; ++corner) {
    const int y = corner / 2 % 2;
    const int z = corner / 4;
    const Point x{1.0 * (rank + (corner + y) % 2) / size_of(MPI_COMM_WORLD), 1.0 * y, 1.0 * z};
    piece.points.push_back(x);
    piece.point_fields[0].values.insert(piece.point_fields[0].values.end(), x.begin(), x.end());
  }
  using Cells = std::vector<std::vector<Index>>;
  const Cells box = dimension == 2 ? Cells{{0, 1, 2, 3}} : Cells{{0, 1, 2, 3, 4, 5, 6, 7}};
  const Cells simplices = dimension == 2
                              ? Cells{{0, 1, 3}, {1, 2, 3}}
                              : Cells{{0, 1, 3, 4}, {1, 2, 3, 6}, {1, 4, 5, 6}, {3, 4, 6, 7}, {1, 3, 4, 6}};
  for (const auto& corners : mixed&& rank % 2 == 0 ? simplices : box) piece.add_cell(corners);
  piece.cell_fields = {{"rank <&\"é", 1, std::vector<double>(piece.corner_counts.size(), rank)}};
  return piece;
}

}  // namespace

int main(int argc, char** argv) {
  const PetscSession session(argc, argv);
  for (const int dimension : {2, 3}) {
    for (const bool mixed : {false, true}) {
      const auto folder = std::filesystem::path(mixed ? "mixed" : "plain") / std::to_string(dimension);
      prepare_output_folder(MPI_COMM_WORLD, folder);
      write_fields(MPI_COMM_WORLD, folder, slab(dimension, mixed));
    }
  }
}

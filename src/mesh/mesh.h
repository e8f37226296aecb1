// The active mesh: the cells that meet the domain, with their quadrature, aggregates and connections.
//
// It is built in five steps:
//
//   1. The forest refines towards the boundary, and further where that is asked for, and shares its leaves
//      among the ranks (forest.h, refinement.h).
//   2. Each rank finds the active cells of its leaves, and cuts those that the boundary touches.
//   3. With a layer of ghosts, small cut cells are aggregated, and connected components labelled.
//   4. The forest is partitioned again, by work.
//   5. Each cell moves to the owner of its aggregate's root. Work on an aggregate then needs no messages.
//
// A rank's cells come in two runs:
//
//   | regular cells | root, others | root, others | ...
//                     aggregate 0    aggregate 1
//
// A *regular* cell lies wholly in its region, has no surface points, and is not the root of any other cell.
// It may have a WholeFace on the boundary. Every other cell is in an aggregate, if only one of its own.
#pragma once

#include <algorithm>
#include <memory>
#include <span>
#include <vector>

#include "mesh/components.h"
#include "mesh/frame.h"

namespace cutflux::internal {

/// Turns the points of a cell's wall, which all lie on one shape, into the integrals that the forms need.
/// It returns none if the points should be kept.
using WallSummariser =
    std::function<std::vector<double>(const Cell& cell, std::span<const SurfacePoint> wall)>;

struct MeshSettings {
  double delta = 1;
  QuadratureDegree degree;
  bool compress = false;  ///< all volume integrands are polynomials, so large rules may be moment-fitted
  int cut_work = 16;      ///< the work of a cut cell, in units of that of a regular one
  /// On flat cells, aggregates first grow along the short axes alone. A contact's multiplier then serves one
  /// column of cells. One that spanned two would join them so stiffly that the iterative solvers stall.
  bool grows_stacks = false;
  WallSummariser summarise{};  ///< may be empty
};

class Mesh;

/// Refinement beyond that of the geometry's rules.
struct Refinement {
  /// The sites to split, by Cell::site_key. Their ancestors are split too. Any rank may name any site.
  std::vector<Key> splits{};
  const Mesh* earlier = nullptr;  ///< of the same geometry and settings; its cuts are not made again
};

/// By level.
using Cutters = std::vector<std::unique_ptr<Cutter>>;

struct ClassifiedCells;

/// A face that lies wholly on the boundary, or that is *closed*: the permeability across it is zero, so
/// nothing passes.
struct WholeFace {
  // Values of `shape` for a closed face.
  static constexpr int closed_within = -2;    ///< it lies within the domain, and adds nothing to its boundary
  static constexpr int closed_boundary = -3;  ///< it is a part of the boundary

  Index cell = none;
  int face = none;
  int shape = none;
};

/// The geometry of a cell that is not regular. Points take most of the memory and time of a cut cell, so they
/// are dropped where integrals will do.
struct CellRules {
  double fraction = 1;
  bool full = true;
  std::array<CutFace, max_faces> faces{};
  std::optional<ThinWall> thin_wall{};

  // A cut cell has one of these two; see Mesh::volume_rule.
  Quadrature volume_points{};
  std::vector<double> volume_weights{};  ///< from `compress`

  double area = 0;                     ///< of all its surface: the points and the wall
  std::vector<SurfacePoint> points{};  ///< of its surface, but for those that `wall` stands for
  std::vector<Cell> facing{};          ///< the active cells of other regions that lie across those points
  std::vector<double> wall{};          ///< from MeshSettings::summarise; see Mesh::wall_points
  double wall_area = 0;
  int wall_shape = none;

  [[nodiscard]] bool has_surface() const { return !points.empty() || !wall.empty(); }
};

struct CellRange {
  Index begin = 0;
  Index end = 0;
  [[nodiscard]] Index size() const { return end - begin; }
};

/// Totals over all ranks.
struct MeshStatistics {
  GlobalIndex active_cells = 0;
  GlobalIndex cut_cells = 0;
  int levels = 0;               ///< the finest level of an active cell
  GlobalIndex reused_cuts = 0;  ///< the cells whose rules are from Refinement::earlier
  GlobalIndex aggregates = 0;   ///< those with a cut cell
  GlobalIndex largest_aggregate = 0;
  GlobalIndex promoted_roots = 0;
  std::uint64_t checksum = 0;  ///< of the active cells and their roots
  double volume = 0;
  double mean_cell_volume = 0;  ///< solid included
  double area = 0;              ///< of the domain's boundary, box sides included
  double extent = 0;            ///< the longest side of the box round the active cells
  double imbalance = 1;         ///< the largest work of a rank over the mean
};

class Mesh {
 public:
  /// Collective. Throws if the domain is empty.
  Mesh(MPI_Comm comm, const Grid& grid, const Geometry& geometry, const MeshSettings& settings,
       Refinement refinement = {});

  [[nodiscard]] MPI_Comm comm() const { return comm_; }
  [[nodiscard]] const Grid& grid() const { return grid_; }
  /// Of an image or a large shape, the cutter holds only what the cells of this rank's aggregates need.
  [[nodiscard]] const Cutter& cutter(int level) const { return *cutters_[level]; }
  [[nodiscard]] Owners owners() const { return {forest_.get()}; }
  [[nodiscard]] const MeshStatistics& statistics() const { return statistics_; }
  [[nodiscard]] const Components& components() const { return components_; }

  [[nodiscard]] const FaceGraph& graph() const { return graph_; }

  [[nodiscard]] const std::vector<Cell>& cells() const { return cells_; }
  [[nodiscard]] Frame frame(Index cell) const { return frame(cells_[cell]); }
  /// The cell may be on any rank.
  [[nodiscard]] Frame frame(const Cell& cell) const { return {grid_, cell}; }
  /// For scales and thresholds that belong to no one cell.
  [[nodiscard]] Frame coarsest_frame() const { return {grid_, {}}; }
  [[nodiscard]] Index regular_count() const { return count(cells_) - count(rules_); }
  [[nodiscard]] const std::vector<CellRange>& aggregates() const { return aggregates_; }
  /// For a cell that is not regular: the index of its aggregate.
  [[nodiscard]] Index aggregate_of(Index cell) const {
    const auto is_before = [&](const CellRange& range) { return range.end <= cell; };
    return static_cast<Index>(std::ranges::partition_point(aggregates_, is_before) - aggregates_.begin());
  }
  /// For a cell that is not regular.
  [[nodiscard]] const CellRules& rules(Index cell) const { return rules_[cell - regular_count()]; }
  [[nodiscard]] bool is_full(Index cell) const { return cell < regular_count() || rules(cell).full; }
  /// The share of the cell that lies in its region, and the volume of that share.
  [[nodiscard]] double fraction(Index cell) const {
    return cell < regular_count() ? 1 : rules(cell).fraction;
  }
  [[nodiscard]] double volume(Index cell) const { return frame(cell).volume() * fraction(cell); }
  /// The share of a face through which fluid passes to the cell's neighbours in the graph, and the area of
  /// that share.
  [[nodiscard]] double aperture(Index cell, int face) const {
    if (!graph_.is_open(cell, face)) return 0;
    return is_full(cell) && (cell < regular_count() || !rules(cell).has_surface())
               ? 1
               : rules(cell).faces[face].aperture;
  }
  [[nodiscard]] double open_area(Index cell, int face) const {
    return aperture(cell, face) * frame(cell).face_area(face);
  }
  /// A point of the cell's part of the domain, in local coordinates: the centroid, unless the cell is cut.
  /// With MeshSettings::compress it is only sure to lie in the cell.
  [[nodiscard]] Point inner_point(Index cell) const {
    if (is_full(cell)) return centroid(grid_, cells_[cell].part);
    const Quadrature& rule = rules(cell).volume_weights.empty() ? rules(cell).volume_points : lattice_;
    return rule[rule.size() / 2].x;
  }
  /// For a cell that is not regular; it is empty unless the cell is cut. The reference is valid until the
  /// next call.
  [[nodiscard]] const Quadrature& volume_rule(Index cell) const;
  /// Of the cell's part of the domain, in local coordinates.
  [[nodiscard]] Point local_centroid(Index cell) const;
  /// The points of CellRules::volume_weights.
  [[nodiscard]] const Quadrature& lattice() const { return lattice_; }
  /// The points that CellRules::wall stands for. This cuts the cell again.
  [[nodiscard]] std::vector<SurfacePoint> wall_points(Index cell) const;
  /// Those, and then CellRules::points.
  [[nodiscard]] std::vector<SurfacePoint> surface(Index cell) const {
    std::vector<SurfacePoint> all = wall_points(cell);
    all.insert(all.end(), rules(cell).points.begin(), rules(cell).points.end());
    return all;
  }
  /// Ordered by cell.
  [[nodiscard]] const std::vector<WholeFace>& whole_faces() const { return whole_faces_; }

  /// The active or inactive cells whose closure holds a point, of all regions and levels, with its local
  /// coordinates.
  [[nodiscard]] std::vector<std::pair<Cell, Point>> cells_at(const Point& x) const;

  /// Collective: checks the cells, the aggregates and the graph (mesh_check.cpp), and throws on all ranks if
  /// one is at fault. It costs about as much as building the mesh does without cutting, and the constructor
  /// calls it if wants_costly_checks().
  void check() const;

 private:
  /// Collective: steps 1 and 2, and the graph of the cells. They are repeated while there are misfits
  /// (refinement.h).
  CellGraph cut(const Geometry& geometry, const MeshSettings& settings, Refinement refinement,
                ClassifiedCells& classified);
  void load_shapes();
  void measure(const MeshSettings& settings);

  MPI_Comm comm_;
  Grid grid_;
  int regions_;
  Cutters cutters_;
  std::unique_ptr<Forest> forest_;
  std::vector<Cell> cells_;
  std::vector<CellRules> rules_;
  mutable Quadrature lattice_;  ///< with the weights of the last volume_rule
  std::vector<CellRange> aggregates_;
  std::vector<WholeFace> whole_faces_;
  FaceGraph graph_;
  Components components_;
  MeshStatistics statistics_;
};

/// Does a point lie on a wall that runs through its cell? Only those are summarised.
inline bool is_on_wall(const SurfacePoint& point) { return point.face == none && point.beyond == none; }

/// The cell of another region that lies across a surface point of `cell`, if any. Its Cell::detached and
/// Cell::hanging are not set.
std::optional<Cell> facing_cell(const Grid& grid, const Cell& cell, const SurfacePoint& point);

}  // namespace cutflux::internal

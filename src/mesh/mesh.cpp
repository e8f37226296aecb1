#include "mesh/mesh.h"

#include <algorithm>
#include <cmath>

#include "core/error.h"
#include "core/invariant.h"
#include "core/log.h"
#include "mesh/aggregation.h"
#include "mesh/facing_cells.h"
#include "mesh/refinement.h"
#include "mesh/seams.h"

namespace cutflux::internal {
namespace {

/// Collective: the cuts of an earlier mesh, and those of a first attempt at this one.
KnownCuts known_cuts(MPI_Comm comm, const Forest& forest, const Mesh* earlier,
                     const ClassifiedCells& attempt) {
  std::vector<std::pair<Key, const CellRules*>> cuts;
  for (const ActiveCell& active : attempt.cells) {
    if (active.cut != none) cuts.emplace_back(active.cell.key(), &attempt.rules[active.cut]);
  }
  for (Index cell = earlier != nullptr ? earlier->regular_count() : 0;
       earlier != nullptr && cell < count(earlier->cells()); ++cell) {
    if (earlier->rules(cell).has_surface())
      cuts.emplace_back(earlier->cells()[cell].key(), &earlier->rules(cell));
  }
  KnownCuts known;
  known.add(comm, forest, cuts);
  return known;
}

/// The order of the mesh's cells, and the ranges of the aggregates in it.
std::vector<Index> order_cells(const ClassifiedCells& classified, std::vector<CellRange>& aggregates) {
  KeyMap aggregate_of_root;
  std::vector<std::vector<Index>> members;
  const auto is_root = [&](Index i) { return classified.roots[i] == classified.cells[i].cell.key(); };
  for (Index i = 0; i < count(classified.cells); ++i) {
    if (classified.cells[i].cut == none) continue;
    Index& aggregate = aggregate_of_root[classified.roots[i]];
    if (aggregate == none) {
      aggregate = count(members);
      members.emplace_back();
    }
    members[aggregate].push_back(i);
  }
  std::vector<Index> order;
  order.reserve(classified.cells.size());
  for (Index i = 0; i < count(classified.cells); ++i) {
    if (classified.cells[i].cut != none) continue;
    const Index aggregate = aggregate_of_root.find(classified.roots[i]);
    (aggregate == none ? order : members[aggregate]).push_back(i);
  }
  for (std::vector<Index>& cells : members) {
    std::sort(cells.begin(), cells.end(), [&](Index a, Index b) {
      return std::pair(!is_root(a), classified.cells[a].cell.key()) <
             std::pair(!is_root(b), classified.cells[b].cell.key());
    });
    aggregates.push_back({count(order), count(order) + count(cells)});
    order.insert(order.end(), cells.begin(), cells.end());
  }
  return order;
}

}  // namespace

CellGraph Mesh::cut(const Geometry& geometry, const MeshSettings& settings, Refinement refinement,
                    ClassifiedCells& classified) {
  const int finest = finest_level_of(comm_, geometry, refinement.splits);
  collectively(comm_, [&] {
    CUTFLUX_ASSERT(finest <= deepest_level(grid_) && regions_ <= most_regions);
    for (int level = 0; level <= finest; ++level)
      cutters_.push_back(std::make_unique<Cutter>(grid_.refined(level), geometry, settings.degree));
  });
  for (;;) {
    const GlobalIndex quadrants_before = forest_ ? forest_->quadrant_count() : 0;
    {
      const LogEvent event("RefineForest");
      forest_ = grow_forest(comm_, grid_, geometry, cutters_, refinement.splits);
    }
    const LogEvent event("CutCells");
    const KnownCuts known =
        known_cuts(comm_, *forest_, std::exchange(refinement.earlier, nullptr), classified);
    collectively(
        comm_, [&] { classified = classify(grid_, cutters_, regions_, forest_->leaves(), known, settings); });
    if (grid_.is_periodic()) join_seams(comm_, grid_, geometry, *forest_, settings, classified);
    CellGraph graph(comm_, grid_, *forest_, finest, classified.cells);
    if (finest == 0 || forest_->quadrant_count() == quadrants_before) return graph;
    const std::vector<Key> misfits = find_misfits(grid_, *forest_, graph, finest, classified);
    if (!on_any_rank(comm_, !misfits.empty())) return graph;
    refinement.splits.insert(refinement.splits.end(), misfits.begin(), misfits.end());
  }
}

Mesh::Mesh(MPI_Comm comm, const Grid& grid, const Geometry& geometry, const MeshSettings& settings,
           Refinement refinement)
    : comm_(comm),
      grid_(grid),
      regions_(count(geometry.regions)),
      lattice_(cell_rule({.dimension = grid.dimension}, 0, settings.degree.per_axis + 1)) {
  const LogStage stage("Mesh");
  ClassifiedCells classified;
  std::optional<CellGraph> cut_graph = cut(geometry, settings, std::move(refinement), classified);
  statistics_.reused_cuts = sum(comm, classified.reused_cuts);
  if (!on_any_rank(comm, !classified.cells.empty())) {
    throw CollectiveError(
        "empty domain: no cell of the mesh holds any of it. Check domain.shape, and that the shapes reach "
        "into the box from mesh.lower to mesh.upper.",
        ExitCode::bad_input);
  }

  Index owned_components = 0;
  std::vector<int> work;
  {
    const LogEvent event("Aggregate");
    CellGraph graph = *std::exchange(cut_graph, std::nullopt);
    Aggregation aggregation = aggregate(grid, graph, classified.cells, settings.delta, settings.grows_stacks);
    classified.roots = std::move(aggregation.roots);
    statistics_.promoted_roots = aggregation.promoted;
    ComponentLabels labels = label_components(
        graph, regions_ > 1 ? find_facing_cells(grid, *forest_, graph, classified) : std::vector<Bridge>());
    classified.components = std::move(labels.of_cell);
    owned_components = labels.owned;
    work = work_by_leaf(*forest_, graph, classified, settings.cut_work);
    graph_ = static_cast<FaceGraph&&>(graph);
  }
  const LogEvent event("MoveCells");
  forest_->partition(work);
  migrate(comm, *forest_, classified);

  const std::vector<Index> order = order_cells(classified, aggregates_);
  const Index regular = aggregates_.empty() ? count(order) : aggregates_.front().begin;
  std::vector<Index> new_index(order.size());
  std::vector<Address> components(order.size());
  std::vector<Address> origins(order.size());
  cells_.resize(order.size());
  rules_.resize(order.size() - regular);
  for (Index i = 0; i < count(order); ++i) {
    const ActiveCell& active = classified.cells[order[i]];
    new_index[order[i]] = i;
    cells_[i] = active.cell;
    components[i] = classified.components[order[i]];
    origins[i] = classified.origins[order[i]];
    if (active.cut != none) rules_[i - regular] = std::move(classified.rules[active.cut]);
  }
  whole_faces_ = std::move(classified.whole_faces);
  for (WholeFace& face : whole_faces_) face.cell = new_index[face.cell];
  std::stable_sort(whole_faces_.begin(), whole_faces_.end(),
                   [](const WholeFace& a, const WholeFace& b) { return a.cell < b.cell; });
  classified = {};
  graph_ = graph_.moved(origins);
  components_ = Components(comm, owned_components, components);
  measure(settings);
  if (cutters_[0]->needs_loading()) collectively(comm, [&] { load_shapes(); });
  if (wants_costly_checks()) check();
}

const Quadrature& Mesh::volume_rule(Index cell) const {
  const std::vector<double>& weights = rules(cell).volume_weights;
  if (weights.empty()) return rules(cell).volume_points;
  for (Index q = 0; q < count(weights); ++q) lattice_[q].weight = weights[q];
  return lattice_;
}

Point Mesh::local_centroid(Index cell) const {
  if (is_full(cell)) return centroid(grid_, cells_[cell].part);
  const double inverse_volume = 1 / volume(cell);
  Point mean{};
  for (const auto& [x, weight] : volume_rule(cell)) {
    for (int axis = 0; axis < 3; ++axis) mean[axis] += inverse_volume * weight * x[axis];
  }
  return mean;
}

std::vector<SurfacePoint> Mesh::wall_points(Index cell) const {
  if (rules(cell).wall.empty()) return {};
  const Cell& where = cells_[cell];
  std::vector<SurfacePoint> points = cutter(where.level).cut(where.site, where.part, where.region).surface;
  std::erase_if(points, std::not_fn(is_on_wall));
  return points;
}

// The cells have moved, and may yet be tessellated or cut again.
void Mesh::load_shapes() {
  std::vector<std::vector<IndexBox>> sites(cutters_.size());
  for (Index cell = regular_count(); cell < count(cells_); ++cell)
    sites[cells_[cell].level].push_back(IndexBox::at(cells_[cell].site));
  for (int level = 0; level < count(cutters_); ++level) cutters_[level]->load(std::move(sites[level]));
}

std::vector<std::pair<Cell, Point>> Mesh::cells_at(const Point& x) const {
  constexpr double reach = 1e-9;  // in cells: a point this near to one lies on it
  std::vector<std::pair<Cell, Point>> found;
  for (int level = 0; level <= statistics_.levels; ++level) {
    const Grid grid = grid_.refined(level);
    Point in_cells{};
    IndexBox sites{{}, {1, 1, 1}};
    for (int axis = 0; axis < grid.dimension; ++axis) {
      in_cells[axis] = (x[axis] - grid.lower[axis]) / grid.spacing(axis);
      if (!(in_cells[axis] >= -reach && in_cells[axis] <= grid.cells[axis] + reach)) return found;
      sites.first[axis] = std::max(static_cast<Index>(std::floor(in_cells[axis] - reach)), 0);
      sites.end[axis] =
          std::min(static_cast<Index>(std::floor(in_cells[axis] + reach)) + 1, grid.cells[axis]);
    }
    sites.for_each([&](const Position& site) {
      Point local = relocate(in_cells, {}, site);
      for (double& coordinate : local) coordinate = std::clamp(coordinate, 0.0, 1.0);
      for (int part = 0; part < grid.parts(); ++part) {
        const double beyond_diagonal = (local[0] + local[1] - 1) * (part == 0 ? 1 : -1);
        if (grid.shape == CellShape::triangle && beyond_diagonal > reach) continue;
        for (int region = 0; region < regions_; ++region)
          found.emplace_back(Cell{site, std::uint8_t(part), std::uint8_t(region), 0, std::uint8_t(level)},
                             local);
      }
    });
  }
  return found;
}

void Mesh::measure(const MeshSettings& settings) {
  MeshStatistics here;
  // Lengths and volumes are counted in cells of level 0, which keeps their sums exact.
  std::array<double, 6> reach{};  // -(lowest corner), then the highest: one MPI_MAX finds both
  reach.fill(-HUGE_VAL);
  const auto share_of = [&](const Cell& cell) {
    return 1 / double(GlobalIndex{1} << grid_.dimension * cell.level);
  };
  double whole_cells = 0;
  const auto record = [&](const Cell& cell, const Cell& root) {
    here.checksum += scramble(scramble(cell.key() + 1) + root.key());
    here.levels = std::max<int>(here.levels, cell.level);
    whole_cells += share_of(cell);
    const double side = 1.0 / (1 << cell.level);
    for (int axis = 0; axis < 3; ++axis) {
      reach[axis] = std::max(reach[axis], -side * cell.site[axis]);
      reach[3 + axis] = std::max(reach[3 + axis], side * (cell.site[axis] + 1));
    }
  };
  for (Index cell = 0; cell < regular_count(); ++cell) record(cells_[cell], cells_[cell]);
  double cut_cells = 0;
  double cut_fractions = 0;
  for (const CellRange& aggregate : aggregates_) {
    const GlobalIndex cut_before = here.cut_cells;
    for (Index cell = aggregate.begin; cell < aggregate.end; ++cell) {
      record(cells_[cell], cells_[aggregate.begin]);
      if (!is_full(cell)) {
        ++here.cut_cells;
        cut_cells += share_of(cells_[cell]);
        cut_fractions += share_of(cells_[cell]) * rules(cell).fraction;
      }
      here.area += rules(cell).wall_area;
      for (const SurfacePoint& point : rules(cell).points)
        here.area += point.beyond == none ? point.weight : 0;
    }
    here.aggregates += here.cut_cells > cut_before ? 1 : 0;
    here.largest_aggregate = std::max<GlobalIndex>(here.largest_aggregate, aggregate.size());
  }
  for (const WholeFace& face : whole_faces_) {
    if (face.shape != WholeFace::closed_within) here.area += frame(face.cell).face_area(face.face);
  }

  MeshStatistics& all = statistics_;
  all.active_cells = sum<GlobalIndex>(comm_, count(cells_));
  all.cut_cells = sum(comm_, here.cut_cells);
  all.aggregates = sum(comm_, here.aggregates);
  all.largest_aggregate = std::max<GlobalIndex>(1, maximum(comm_, here.largest_aggregate));
  all.checksum = sum(comm_, here.checksum);
  all.levels = maximum(comm_, here.levels);
  all.volume = coarsest_frame().volume() * (sum(comm_, whole_cells - cut_cells) + sum(comm_, cut_fractions));
  all.mean_cell_volume = coarsest_frame().volume() * (sum(comm_, whole_cells) / double(all.active_cells));
  all.area = sum(comm_, here.area);
  reduce_in_place(comm_, std::span<double>(reach), MPI_MAX);
  for (int axis = 0; axis < grid_.dimension; ++axis) {
    all.extent = std::max(all.extent, (reach[axis] + reach[3 + axis]) * grid_.spacing(axis));
  }
  const double work = count(cells_) + (settings.cut_work - 1.0) * double(here.cut_cells);
  all.imbalance = maximum(comm_, work) * size_of(comm_) / sum(comm_, work);
}

}  // namespace cutflux::internal

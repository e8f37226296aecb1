#include "api/runs/footprint.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/error.h"
#include "core/memory.h"
#include "darcy/discretisation.h"
#include "solvers/capacity.h"
#include "solvers/cell_count.h"

namespace cutflux::internal {
namespace {

/// The estimate may be too high by this factor, so a solve that exceeds the limit by less only gets a
/// warning.
constexpr double estimate_error = 1.3;
constexpr double direct_estimate_error = 2;
constexpr const char* smaller_case = "Use fewer cells, or more nodes.";
/// Building the mesh takes at least this.
constexpr double mesh_bytes_per_cell = 64;

double memory_of_all(MPI_Comm comm) { return memory_at_hand().bytes * size_of(comm); }

std::string shortage(MPI_Comm comm, double bytes) {
  const int ranks = size_of(comm);
  return fmt::format(
      "{} of memory{}, and {}", size_text(bytes),
      ranks > 1 ? fmt::format(", or {} on each of {} ranks", size_text(bytes / ranks), ranks) : "",
      describe_memory_at_hand());
}

[[noreturn]] void refuse_footprint(MPI_Comm comm, const std::string& need, double bytes, const char* remedy) {
  throw CollectiveError(
      fmt::format("{} {}. {} {}", need, shortage(comm, bytes), remedy, memory_override_hint),
      ExitCode::bad_input);
}

double sites_of(const Grid& grid) { return 1.0 * grid.cells[0] * grid.cells[1] * grid.cells[2]; }

/// The bytes, over all ranks, of the voxels that lie under this many sites.
double voxel_bytes(const Grid& grid, const VoxelData& data, double sites, double bytes_each) {
  double per_site = 1;
  double in_box = 1;
  for (int axis = 0; axis < grid.dimension; ++axis) {
    const double density = data.size[axis] / (data.upper[axis] - data.lower[axis]);
    const double overlap =
        std::min(data.upper[axis], grid.upper[axis]) - std::max(data.lower[axis], grid.lower[axis]);
    per_site *= density * grid.spacing(axis);
    in_box *= density * std::max(overlap, 0.0);
  }
  return bytes_each * std::min(sites * per_site, in_box);
}

/// Voxels that the ranks load.
struct VoxelLoad {
  std::string key;
  const VoxelData* data;
  double bytes_each;
};

std::vector<VoxelLoad> images_of(const Problem& problem) {
  std::vector<VoxelLoad> loads;
  for (const Shape& shape : problem.geometry.shapes) {
    const auto* image = std::get_if<Image>(&shape.form);
    if (image == nullptr) continue;
    const bool is_permeability = shape.name == image->data.name;  // see remove_solid_data
    loads.push_back({is_permeability ? "permeability" : "shapes." + shape.name, &image->data,
                     image->smooth ? 1.0 * sizeof(double) : 1.0});
  }
  return loads;
}

void check_voxels(MPI_Comm comm, const Grid& grid, const VoxelLoad& load, double sites) {
  const double bytes = voxel_bytes(grid, *load.data, sites, load.bytes_each);
  if (bytes <= memory_of_all(comm)) return;
  refuse_footprint(comm, fmt::format("{}.file: the values of {} need at least", load.key, load.data->name),
                   bytes, "Use a part of the data, a coarser copy, or more nodes.");
}

}  // namespace

void check_footprint(MPI_Comm comm, const Problem& problem, Purpose purpose) {
  if (std::isinf(memory_at_hand().bytes)) return;
  const Grid& grid = problem.grid;
  const bool solves = purpose == Purpose::solve;
  const double per_site =
      mesh_bytes_per_cell * grid.parts() +
      (solves ? least_bytes_per_unknown(problem) * unknowns_per_site(problem) / estimate_error : 0);
  const double fitting = memory_of_all(comm) / per_site;
  const std::vector<VoxelLoad> images = images_of(problem);
  const auto fits_whole = [&](const VoxelLoad& load) {
    return voxel_bytes(grid, *load.data, sites_of(grid), load.bytes_each) <= memory_of_all(comm);
  };
  if (sites_of(grid) <= fitting && std::all_of(images.begin(), images.end(), fits_whole)) return;

  CellCount cell_count(comm, problem);
  for (const VoxelLoad& image : images) check_voxels(comm, grid, image, cell_count.undecided_sites());
  const double sites = cell_count.active_sites(fitting);
  if (sites <= fitting) return;
  refuse_footprint(comm,
                   fmt::format("mesh.cells: the domain has at least {:.3g} cells. {} needs at least",
                               sites * grid.parts(), solves ? "A solve" : "Their mesh"),
                   per_site * sites, smaller_case);
}

std::optional<std::string> check_footprint(const Problem& problem, const Mesh& mesh, const Workload& work) {
  if (std::isinf(memory_at_hand().bytes)) return std::nullopt;
  MPI_Comm comm = mesh.comm();
  for (int region = 0; region < count(problem.regions); ++region) {
    const auto& data = problem.regions[region].permeability.data;
    if (!data) continue;
    const auto own = std::count_if(mesh.cells().begin(), mesh.cells().end(),
                                   [&](const Cell& cell) { return cell.region == region; });
    check_voxels(comm, problem.grid, {"permeability", &data->voxels, sizeof(Point)},
                 sum(comm, static_cast<double>(own)) / problem.grid.parts());
  }

  const Footprint need = estimate_footprint(problem, mesh, count_unknowns(mesh, problem.element()), work);
  if (need.peak <= memory_of_all(comm)) return std::nullopt;
  const std::string what =
      fmt::format("mesh.cells: a solve on {} cells needs about", mesh.statistics().active_cells);
  if (need.peak <= (need.factorises ? direct_estimate_error : estimate_error) * memory_of_all(comm))
    return fmt::format("{} {}. It may run out.", what, shortage(comm, need.peak));
  refuse_footprint(
      comm, what, need.peak,
      need.factorises
          ? R"(Use fewer cells, more nodes, or solver.type = "hybrid" or "multigrid" and no output.condition_number.)"
          : smaller_case);
}

}  // namespace cutflux::internal

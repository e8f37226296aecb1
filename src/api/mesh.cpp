#include <fmt/core.h>

#include "api/empty_shapes.h"
#include "api/states.h"
#include "mesh/thin_walls.h"
#include "solvers/capacity.h"

namespace cutflux {
namespace internal {
namespace {

/// Collective.
void add_warnings(const Mesh& mesh, const Method& method, Words& warnings) {
  const MeshStatistics& found = mesh.statistics();
  if (method.stabilisation == Stabilisation::none && found.cut_cells > 0) {
    warnings.emplace_back(
        "Without a stabilisation small cuts make the system nearly singular, and a small residual no longer "
        "means a small error. Use method.stabilisation = \"none\" for comparisons only.");
  }
  if (found.promoted_roots > 0) {
    warnings.push_back(
        fmt::format("{} cut cells were promoted to roots of aggregates, as no well-filled cell is near them: "
                    "the domain has features thinner than a cell. Refine the mesh to resolve them.",
                    found.promoted_roots));
  }
}

}  // namespace

MeshState::MeshState(MPI_Comm host, MeshInput given, Refinement refinement)
    : comm(host), input(std::move(given)), warnings(input.notices) {
  const Problem& problem = input.problem;
  check_capacity(comm, problem);
  const bool is_adapted = on_any_rank(comm, !refinement.splits.empty());
  try {
    mesh = std::make_unique<Mesh>(comm, problem.grid, problem.geometry,
                                  mesh_settings(problem, problem.method.varying), std::move(refinement));
  } catch (const CollectiveError& error) {
    if (!std::string_view(error.what()).starts_with("empty domain")) throw;
    Words sentences = find_empty_shapes(comm, problem, nullptr);  // there will be no mesh to warn of them
    sentences.insert(sentences.begin(), error.what());
    throw CollectiveError(joined(sentences, " "), error.code());
  }
  for (const std::string& warning : find_empty_shapes(comm, problem, mesh.get())) warnings.push_back(warning);
  check_capacity(*mesh, problem.element());
  add_warnings(*mesh, problem.method, warnings);
  ThinWalls walls = find_thin_walls(*mesh);
  if (is_adapted) walls.on_faces = {};  // they hold, and adapting mends those that do not
  if (const auto warning = walls.warning()) warnings.push_back(*warning);
  joins_pieces = walls.in_cells.count + walls.between_voxels.count > 0;
}

}  // namespace internal

Mesh::Mesh(MPI_Comm comm, const Geometry& geometry, const Method& method)
    : state_(internal::public_call([&] {
        if (comm == MPI_COMM_NULL)
          throw Error("The communicator is MPI_COMM_NULL. Cut only on its members.", Error::Kind::bad_input);
        internal::MeshInput input;
        internal::collectively(comm, [&] { input = internal::resolve_geometry(geometry, method); });
        return internal::make_state<internal::MeshState>(comm, std::move(input));
      })) {}

Grid Mesh::grid() const {
  const internal::Grid& grid = state_->input.problem.grid;
  const auto by_axis = [&](const auto& all) {
    return std::vector(all.begin(), all.begin() + grid.dimension);
  };
  return {by_axis(grid.lower), by_axis(grid.upper), by_axis(grid.cells), grid.shape, by_axis(grid.periodic)};
}

double Mesh::volume() const { return state_->mesh->statistics().volume; }
double Mesh::area() const { return state_->mesh->statistics().area; }
std::int64_t Mesh::active_cells() const { return state_->mesh->statistics().active_cells; }
std::int64_t Mesh::cut_cells() const { return state_->mesh->statistics().cut_cells; }
int Mesh::levels() const { return state_->mesh->statistics().levels; }
std::int64_t Mesh::components() const { return state_->mesh->components().global_count(); }
const std::vector<std::string>& Mesh::warnings() const { return state_->warnings; }

}  // namespace cutflux

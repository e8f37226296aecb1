#include "results/periodic.h"

#include "darcy/fracture.h"
#include "results/upscaling.h"

namespace cutflux::internal {
namespace {

/// The integrals of the flux basis over a rule, a component to a row.
Eigen::Matrix3Xd integrals_over(const Quadrature& rule, Tabulation& table, const Element& element) {
  Eigen::Matrix3Xd integrals = Eigen::Matrix3Xd::Zero(3, element.flux_size());
  const Vector weights = weights_of(rule);
  table.set(rule);
  for (int axis = 0; axis < element.grid().dimension; ++axis) {
    for (Index i = 0; i < count(table.support(axis)); ++i)
      integrals(axis, table.support(axis)[i]) = weights.dot(table.flux(axis).col(i));
  }
  return integrals;
}

/// The integral of (x - the block's datum) ([u.n] - g), over the sealed walls of a cell and the contacts that
/// it leads.
Eigen::Vector3d leak_moment(const System& system, const DiscreteSolution& solution,
                            const AggregateBlock& block, Index cell) {
  const Mesh& mesh = system.mesh();
  const Element& element = system.element();
  const Frame frame = mesh.frame(cell);
  const Eigen::Vector3d sides(frame.sides().data());
  const Eigen::Vector3d corner = Eigen::Vector3d(frame.point({}).data()) -
                                 Eigen::Vector3d(block.datum_centre.data()) +
                                 Eigen::Vector3d(frame.move_towards(mesh.frame(block.cells.begin)).data());
  const Vector flux = solution.flux(system.dofs()[cell]);
  Eigen::Vector3d moment = Eigen::Vector3d::Zero();
  const auto add = [&](const Points& points, const Vector& flows) {
    moment += flows.sum() * corner + sides.cwiseProduct(points * flows);
  };
  if (system.boundary().plain_wall(cell) != none) {
    const WallIntegrals wall(mesh.rules(cell).wall, element.flux_size());
    moment += wall.outflow().dot(flux) * (corner + sides / 2);
    for (int axis = 0; axis < frame.dimension(); ++axis)
      moment[axis] += sides[axis] / 2 * wall.moments().col(1 + axis).dot(flux);
  }
  for (const BoundaryPatch& patch : system.boundary().patches(cell)) {
    if (system.boundary().is_pressure(patch.condition)) continue;
    const Matrix traces = element.normal_flux(mesh.cells()[cell], patch.points, patch.normals);
    add(patch.points, patch.weights.cwiseProduct(traces * flux - patch.data));
  }
  for (const Facing& facing : facings_of(system.facings(), {cell, cell + 1})) {
    if (!facing.leads || facing.is_fracture()) continue;
    const std::vector<SurfacePoint> rule = shared_surface(mesh, facing);
    const auto number = static_cast<Index>(&facing - system.facings().data());
    const Vector beyond = solution.flux(system.dofs()[count(mesh.cells()) + number]);
    const Vector jump = element.normal_flux(mesh.cells()[cell], points_of(rule), normals_of(rule)) * flux -
                        traces_beyond(mesh, element, facing, rule) * beyond;
    add(points_of(rule), weights_of(rule).cwiseProduct(jump));
  }
  return moment;
}

/// Unrolls each component over the periodic images of the box, from one of its cells. If a cell is then
/// reached in two images, the path between them goes round the box.
class Unroller {
 public:
  /// Collective.
  Unroller(const Problem& problem, const Mesh& mesh)
      : mesh_(mesh),
        facings_(find_facings(problem, mesh)),
        halo_(halo_with_facings(mesh, facings_)),
        images_(halo_.size(), unreached) {}

  /// Collective: by component, a bit for each axis round which it winds.
  std::vector<int> run() && {
    const Components& components = mesh_.components();
    std::vector<GlobalIndex> seeds(components.size(), std::numeric_limits<GlobalIndex>::max());
    const auto name = [&](Index cell) { return halo_.address(cell).packed(); };
    for (Index cell = halo_.owned() - 1; cell >= 0; --cell) seeds[components.of_cell(cell)] = name(cell);
    components.combine(seeds, MPI_MIN);
    std::vector<Index> at_ghosts;
    for (Index cell = 0; cell < halo_.owned(); ++cell) {
      if (seeds[components.of_cell(cell)] == name(cell)) flood(cell, first_image);
      for_each_edge(cell, [&](Index other, GlobalIndex /*step*/) {
        if (other >= halo_.owned()) at_ghosts.push_back(cell);
      });
    }
    for (bool spreads = true; spreads; spreads = on_any_rank(mesh_.comm(), spreads)) {
      halo_.update(images_.data());
      spreads = false;
      for (const Index cell : at_ghosts) {
        for_each_edge(cell, [&](Index other, GlobalIndex step) {
          if (images_[cell] != unreached || images_[other] == unreached) return;
          flood(cell, images_[other] - step);
          spreads = true;
        });
      }
    }

    std::vector<int> axes(components.size());
    for (Index cell = 0; cell < halo_.owned(); ++cell) {
      for_each_edge(cell, [&](Index other, GlobalIndex step) {
        const GlobalIndex differences = (images_[cell] + step) ^ images_[other];
        for (int axis = 0; axis < 3; ++axis) {
          if ((differences >> bits * axis & ((1 << bits) - 1)) != 0)
            axes[components.of_cell(cell)] |= 1 << axis;
        }
      });
    }
    components.combine(axes, MPI_BOR);
    return axes;
  }

 private:
  // An image is three counts of periods, packed into one number.
  static constexpr int bits = 20;
  static constexpr GlobalIndex unreached = -1;
  static constexpr GlobalIndex first_image = (1 + (GlobalIndex{1} << bits) + (GlobalIndex{1} << 2 * bits))
                                             << (bits - 1);

  /// Calls visit(other cell, what its image gains).
  template <class Visit>
  void for_each_edge(Index index, const Visit& visit) const {
    const Cell& cell = mesh_.cells()[index];
    const auto step = [&](int face) -> GlobalIndex {
      if (face == none || !is_on_seam(mesh_.grid(), cell, face)) return 0;
      const int side = mesh_.grid().side_of_face(cell.part, face);
      return (2 * (side % 2) - 1) * (GlobalIndex{1} << bits * (side / 2));
    };
    mesh_.graph().for_each_neighbour(index, [&](int face, Index other) { visit(other, step(face)); });
    for (const Facing& facing : facings_of(facings_, {index, index + 1})) {
      const Index other = mesh_.graph().halo().size() + static_cast<Index>(&facing - facings_.data());
      for (const SurfacePoint& point : shared_surface(mesh_, facing)) visit(other, step(point.face));
    }
  }

  void flood(Index start, GlobalIndex image) {
    images_[start] = image;
    for (std::vector<Index> front{start}; !front.empty();) {
      const Index cell = front.back();
      front.pop_back();
      for_each_edge(cell, [&](Index other, GlobalIndex step) {
        if (other >= halo_.owned() || images_[other] != unreached) return;
        images_[other] = images_[cell] + step;
        front.push_back(other);
      });
    }
  }

  const Mesh& mesh_;
  std::vector<Facing> facings_;
  Halo halo_;                        ///< the graph's ghosts, then the other cell of each facing
  std::vector<GlobalIndex> images_;  ///< by cell
};

}  // namespace

Point mean_velocity(const System& system, const DiscreteSolution& solution) {
  const Mesh& mesh = system.mesh();
  const Element& element = system.element();
  std::vector<Tabulation> tables;
  std::vector<Eigen::Matrix3Xd> of_whole;
  for (const Cell& cell : element.patterns())
    of_whole.push_back(
        integrals_over(system.forms().mass_rule(cell), tables.emplace_back(element, cell), element));

  Point total{};
  Eigen::Map<Eigen::Vector3d> integral(total.data());
  collectively(mesh.comm(), [&] {
    Eigen::Matrix3Xd of_cut;
    for (Index cell = 0; cell < count(mesh.cells()); ++cell) {
      const int pattern = mesh.cells()[cell].pattern();
      if (!mesh.is_full(cell)) of_cut = integrals_over(mesh.volume_rule(cell), tables[pattern], element);
      const Eigen::Matrix3Xd& integrals = mesh.is_full(cell) ? of_whole[pattern] : of_cut;
      for (Index i = 0; i < integrals.cols(); ++i)
        integral += solution.flux[system.dofs()[cell][i]] * integrals.col(i);
    }
    for (const AggregateBlock& block : system.blocks()) {
      for (Index cell = block.cells.begin; block.c.size() == 0 && cell < block.cells.end; ++cell)
        integral -= leak_moment(system, solution, block, cell);
    }
  });
  reduce_in_place(mesh.comm(), std::span<double>(total), MPI_SUM);
  integral /= box_volume(mesh.grid());
  return total;
}

Point winding_volumes(const Problem& problem, const Mesh& mesh) {
  const std::vector<int> axes = Unroller(problem, mesh).run();
  const double whole = mesh.coarsest_frame().volume();
  Point cells{};  // counting in cells keeps the sum of full ones exact
  for (Index cell = 0; cell < count(mesh.cells()); ++cell) {
    for (int axis = 0; axis < 3; ++axis)
      cells[axis] += (axes[mesh.components().of_cell(cell)] >> axis & 1) * mesh.volume(cell) / whole;
  }
  reduce_in_place(mesh.comm(), std::span<double>(cells), MPI_SUM);
  return {whole * cells[0], whole * cells[1], whole * cells[2]};
}

}  // namespace cutflux::internal

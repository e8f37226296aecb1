#include "solvers/hybrid/half_cells.h"

namespace cutflux::internal {
namespace {

/// A diagonal runs through the circumcentres of both its triangles, so it should have no resistance. To keep
/// its conductance finite, it takes this share of the resistance of the other sides.
constexpr double diagonal_share = 0.1;

/// On cells whose conductances differ by more than this between axes, the negative links at hanging faces are
/// too strong for BoomerAMG, which then costs hundreds of iterations.
constexpr double flatness = 100;

/// A face with less aperture is a throat. One within an aggregate counts as this open.
constexpr double throat_aperture = 0.1;
/// The multiple for a throat between aggregates. With 1, dense packings take an iteration more.
constexpr double throat_allowance = 3;
/// The face system passes nothing into a dead end, but the network must stay connected.
constexpr double most_throttling = 1e4;

/// The values of a block's face multipliers for which a pressure of 1 drives no flow. By Gauss' theorem they
/// are the integrals of v.n over the open parts of its faces.
Vector open_moments(const System& system, const AggregateBlock& block) {
  const Element& element = system.element();
  Vector moments = system.forms().total_divergence(block);
  for (Index c = 0; c < block.cells.size(); ++c) {
    const Index cell = block.cells.begin + c;
    if (const std::vector<double>& wall = system.mesh().rules(cell).wall; !wall.empty()) {
      const WallIntegrals integrals(wall, element.flux_size());
      for (Index i = 0; i < element.flux_size(); ++i)
        moments[block.flux.of_cell(c)[i]] -= integrals.outflow()[i];
    }
    const std::vector<SurfacePoint>& surface = system.mesh().rules(cell).points;
    if (surface.empty()) continue;
    const Matrix traces =
        element.normal_flux(system.mesh().cells()[cell], points_of(surface), normals_of(surface));
    scatter_vector(-traces.transpose() * weights_of(surface), block.flux.of_cell(c), moments);
  }
  return moments.cwiseProduct(outward_signs(system.mesh(), element, block));
}

}  // namespace

HalfCells::HalfCells(const FaceSystem& faces, double unit)
    : faces_(faces),
      system_(faces.system()),
      mesh_(system_.mesh()),
      grid_(mesh_.grid()),
      unit_(unit),
      resistances_(grid_.faces(), std::vector<float>(mesh_.graph().halo().size())),
      moments_(Vector::Zero(faces.derived().end())) {
  for (const Cell& cell : system_.element().patterns()) {
    const Frame frame = mesh_.frame(cell);
    Point& lengths = lengths_.emplace_back(frame.sides());
    for (double& side : lengths) side *= unit_ * side / (2 * frame.site_volume());
  }
  for (Index cell = 0; cell < count(mesh_.cells()); ++cell) add_cell(cell);
  for (Index cell = 0; cell < mesh_.regular_count(); ++cell) {
    for (int face = 0; face < grid_.faces(); ++face)
      moments_[faces.multiplier(system_.dofs().of_face(cell, face))] += 0.5;
  }
  for (Index aggregate = 0; aggregate < count(system_.blocks()); ++aggregate) {
    const AggregateBlock& block = system_.blocks()[aggregate];
    const Vector open = open_moments(system_, block);
    for (Index i = 0; i < open.size(); ++i) moments_[faces.multiplier(block.flux.dofs[i])] += open[i] / 2;
    correct_throats(aggregate, open);
  }
  faces.halo().accumulate(moments_.data());
  for (std::vector<float>& of_face : resistances_) mesh_.graph().halo().update(of_face.data());
}

std::array<double, max_faces> HalfCells::whole_resistances(Index cell) {
  const Tensor eta = system_.forms().cell_eta(cell);
  const Resistance& resistance = system_.forms().resistance();
  Point along{};
  for (int axis = 0; axis < grid_.dimension; ++axis) {
    along[axis] = eta(axis, axis) * length(cell, axis);
    const double on_level_0 = along[axis] / (grid_.dimension == 3 ? 1 << mesh_.cells()[cell].level : 1);
    least_resistance_ = std::min(least_resistance_, on_level_0);
    most_resistance_ = std::max(most_resistance_, on_level_0);
  }
  const double taken = grid_.parts() == 1 ? 0 : diagonal_share * std::min(along[0], along[1]);
  std::array<double, max_faces> resistances{};
  for (int face = 0; face < grid_.faces(); ++face) {
    const int side = grid_.side_of_face(mesh_.cells()[cell].part, face);
    resistances[face] = side == none ? taken : along[side / 2] - taken;
    if (resistance.has_face_resistance())
      resistances[face] += resistance.of_face(cell, face) * unit_ / mesh_.frame(cell).face_area(face);
  }
  return resistances;
}

void HalfCells::add_cell(Index cell) {
  const FaceGraph& graph = mesh_.graph();
  const std::array<double, max_faces> whole = whole_resistances(cell);
  for (int face = 0; face < grid_.faces(); ++face) {
    has_flat_hanging_faces_ |=
        !graph.finer_neighbours(cell, face).empty() && flatness * whole[face] < std::ranges::max(whole);
    const double aperture =
        graph.is_open(cell, face) ? std::max(mesh_.aperture(cell, face), least_aperture) : 1;
    resistances_[face][cell] = static_cast<float>(whole[face] / aperture);
  }
}

void HalfCells::correct_throats(Index aggregate, const Vector& moments) {
  const AggregateBlock& block = system_.blocks()[aggregate];
  const Index macro = mesh_.regular_count() + aggregate;
  const std::span<const Index> multipliers = faces_.multipliers(macro);
  const Index size = system_.element().face_size();
  std::optional<Eigen::Map<const Matrix>> share;
  for (Index cell = block.cells.begin; cell < block.cells.end; ++cell) {
    for (int face = 0; face < grid_.faces(); ++face) {
      const Index across = mesh_.graph().neighbour(cell, face);
      if (across == none || mesh_.cells()[cell].hangs(face)) continue;
      const double aperture = std::max(mesh_.aperture(cell, face), least_aperture);
      if (aperture >= throat_aperture) continue;
      float& resistance = resistances_[face][cell];
      if (across >= block.cells.begin && across < block.cells.end) {
        resistance *= static_cast<float>(aperture / throat_aperture);
        continue;
      }
      const Index multiplier = faces_.multiplier(system_.dofs().of_face(cell, face));
      if (multiplier >= faces_.spare()) continue;
      if (!share) share.emplace(faces_.matrix(macro));
      const auto row = std::ranges::find(multipliers, multiplier) - multipliers.begin();
      const auto open =
          moments.segment(block.flux.of_cell(cell - block.cells.begin)[std::size_t(face) * size], size);
      const double passed = std::abs(open.dot(share->block(row, row, size, size).lazyProduct(open)));
      if (throat_allowance * passed * resistance < unit_)
        resistance =
            static_cast<float>(std::min(unit_ / (throat_allowance * passed), most_throttling * resistance));
    }
  }
}

}  // namespace cutflux::internal

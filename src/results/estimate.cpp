#include "results/estimate.h"

#include <numeric>

#include "core/log.h"
#include "darcy/fracture.h"
#include "results/driving_fields.h"

namespace cutflux::internal {
namespace {

/// The factors of estimate.h.
struct Weights {
  double jump;
  double curl;
};

// The missing mode a P_(j+1) has the mean square a^2 / (2j + 3). Its curl has (j + 1)(j + 2) 2 a^2 / h^2,
// which RT0 does not show. Its jump is 2 a if j is even, and else vanishes. Where both show it, each counts
// half.
Weights weights_for(const Grid& grid, ElementKind kind) {
  const int j = kind.degree;
  const double share = j == 2 ? 0.5 : 1;
  const double jump = share / (4 * (2 * j + 3));
  const double curl = j == 0 ? 0 : share / (2 * (j + 1) * (j + 2) * (2 * j + 3));
  const double of_shape = grid.shape == CellShape::box ? 1 : j == 0 ? 2 : 1.35;  // fitted to smooth solutions
  return {of_shape * jump, of_shape * curl};
}

/// c_b, fitted to arrays of discs and spheres.
constexpr double blockage_weight = 0.3;
/// The well index makes up for the error within this many cells of a well. They are of level 0, or adapting
/// would chase the singularity until the cells were too small for the well.
constexpr double well_reach = 2;
constexpr double noise_margin = 30;
constexpr double rough = 1e-3;

class Estimator {
 public:
  Estimator(const System& system, const DiscreteSolution& solution)
      : system_(system),
        solution_(solution),
        mesh_(system.mesh()),
        grid_(mesh_.grid()),
        fields_(system, solution),
        weights_(weights_for(grid_, system.element().kind())),
        energies_(fields_.halo().size()),
        dissipation_(fields_.dissipation()) {
    for (const Cell& cell : system.element().patterns()) {
      for (int face = 0; face < grid_.faces(); ++face) faces_.push_back(make_face(cell, face));
    }
  }

  ErrorEstimate run(double residual) && {
    collectively(mesh_.comm(), [&] {
      add_faces();
      if (weights_.curl > 0) add_curls();
      add_conditions();
      if (system_.element().face_size() == 1) {
        for (const AggregateBlock& block : system_.blocks()) add_blockage(block);
      }
      for (Index f = 0; f < count(system_.facings()); ++f) add_facing(f);
    });
    fields_.halo().accumulate(energies_.data());
    energies_.resize(mesh_.cells().size());
    add_wells();
    const double dissipation = sum(mesh_.comm(), dissipation_);
    const double total = sum(mesh_.comm(), std::accumulate(energies_.begin(), energies_.end(), 0.0));
    // The residual's norm is the root of a power. A flow is noise if it is no stronger than that, and is
    // rough.
    const double noise = noise_margin * std::max(residual, 1e-15) * system_.norm().of_right_hand_side();
    if (dissipation <= 0 || (dissipation <= noise * noise && total > rough * dissipation))
      return {0, std::vector<double>(energies_.size()), true};
    for (double& energy : energies_) energy /= dissipation;
    return {total / dissipation, std::move(energies_)};
  }

 private:
  /// For one face of one pattern.
  struct Face {
    SparseMap own;  ///< from the coefficients of a component to those of its trace, in an orthonormal basis
    std::vector<SparseMap> other;  ///< the same for the cell across: of this level, then coarser by subface
    std::vector<int> axes;         ///< that lie in the face; none do in a triangle's diagonal
    Point diagonal{};              ///< its tangent
    double area = 0;
  };

  [[nodiscard]] Face make_face(const Cell& cell, int face) const {
    const int degree = system_.element().kind().degree + 1;
    const Monomials& monomials = fields_.monomials();
    const Quadrature rule = face_rule(grid_, cell.part, face, degree + 1);
    const Points points = points_of(rule);
    const int side = grid_.side_of_face(cell.part, face);
    const int normal = side == none ? 1 : side / 2;  // a diagonal is parametrised by x
    Matrix modes(count(rule), 0);
    for (const Powers& powers : monomials.powers()) {
      if (powers[normal] > 0 || powers[0] + powers[1] + powers[2] > degree) continue;
      const Vector values = monomials.at(points) * monomials.legendre(powers);
      modes.conservativeResize(Eigen::NoChange, modes.cols() + 1);
      modes.rightCols(1) = values / std::sqrt(weights_of(rule).dot(values.cwiseAbs2()));
    }
    const auto trace = [&](int part, const Points& local) {
      return SparseMap(integrate(modes, weights_of(rule), monomials.at(local) * fields_.basis(part)));
    };

    const Frame frame = mesh_.frame(cell);
    Face result{trace(cell.part, points), {}, {}, {}, frame.face_area(face)};
    const int other_part = grid_.parts() - 1 - cell.part;
    const int opposite = opposite_face(grid_, face);
    result.other.push_back(trace(other_part, points_of(face_rule(grid_, other_part, opposite, degree + 1))));
    for (int subface = 0; cell.level > 0 && subface < subface_count(grid_); ++subface) {
      const Frame behind = mesh_.frame(child({}, corner_of_subface(opposite, subface)));
      const Points on_it = points_of(face_rule(grid_, 0, opposite, degree + 1));
      result.other.push_back(trace(0, placed(on_it, behind.placement_in(mesh_.coarsest_frame()))));
    }
    const Point n = frame.face_normal(face);
    if (side == none) result.diagonal = {-n[1], n[0], 0};
    for (int axis = 0; side != none && axis < grid_.dimension; ++axis) {
      if (axis != normal) result.axes.push_back(axis);
    }
    return result;
  }

  /// The mean over a face of k [g_t]^2.
  [[nodiscard]] double mean_jump(const Face& face, const SparseMap& of_other, Index cell, Index other) const {
    double total = 0;
    for (const int axis : face.axes) {
      const double* own = fields_.field(cell, axis);
      const double* across = fields_.field(other, axis);
      double squares = 0;
      for (int mode = 0; mode < face.own.rows(); ++mode)
        squares += std::pow(face.own.product(mode, own) - of_other.product(mode, across), 2);
      total += 2 * squares / (fields_.eta(cell, axis) + fields_.eta(other, axis));
    }
    if (!face.axes.empty()) return total;

    double etas = 0;
    for (const int axis : {0, 1})
      etas += std::pow(face.diagonal[axis], 2) * (fields_.eta(cell, axis) + fields_.eta(other, axis));
    for (int mode = 0; mode < face.own.rows(); ++mode) {
      double jump = 0;
      for (const int axis : {0, 1}) {
        jump += face.diagonal[axis] * (face.own.product(mode, fields_.field(cell, axis)) -
                                       of_other.product(mode, fields_.field(other, axis)));
      }
      total += 2 * jump * jump / etas;
    }
    return total;
  }

  /// Each face is taken by the cell that it hangs on, or out of which its normal points.
  void add_faces() {
    const Resistance& resistance = system_.forms().resistance();
    std::vector<double> volumes;
    for (const Cell& cell : system_.element().patterns()) volumes.push_back(mesh_.frame(cell).volume());
    for (Index index = 0; index < count(mesh_.cells()); ++index) {
      const Cell& cell = mesh_.cells()[index];
      for (int number = 0; number < grid_.faces(); ++number) {
        const Face& face = faces_[cell.pattern() * grid_.faces() + number];
        // The pressure may jump at a face that has a resistance, and its gradient with it.
        if (const double own = resistance.has_face_resistance() ? resistance.of_face(index, number) : 0;
            own > 0) {
          dissipation_ += own * mesh_.aperture(index, number) *
                          std::pow(solution_.outflow(system_, index, number), 2) / face.area;
          continue;
        }
        const bool hangs = cell.hangs(number);
        if (!hangs && !points_forward(grid_, cell.part, number)) continue;
        const Index other = mesh_.graph().neighbour(index, number);
        if (other == none) continue;
        const SparseMap& of_other = face.other[hangs ? 1 + subface_of(cell, number) : 0];
        const double half = weights_.jump * mesh_.aperture(index, number) * volumes[cell.pattern()] / 2 *
                            mean_jump(face, of_other, index, other);
        energies_[index] += half;
        energies_[other] += half * (hangs ? 2 : 1);
      }
    }
  }

  void add_curls() {
    const int terms = fields_.terms();
    std::vector<SparseMap> derivatives;  // by part and axis, along local coordinates
    for (int part = 0; part < grid_.parts(); ++part) {
      const Quadrature rule = cell_rule(grid_, part, system_.element().kind().degree + 2);
      const Matrix values = fields_.monomials().at(points_of(rule));
      for (int axis = 0; axis < grid_.dimension; ++axis) {
        derivatives.emplace_back(
            integrate(values * fields_.basis(part), weights_of(rule),
                      values * (fields_.monomials().derivative(axis) * fields_.basis(part))));
      }
    }
    for (Index cell = 0; cell < count(mesh_.cells()); ++cell) {
      const Point sides = mesh_.frame(cell).sides();
      const SparseMap* along = &derivatives[std::size_t(mesh_.cells()[cell].part) * grid_.dimension];
      for (int i = 1; i < grid_.dimension; ++i) {
        for (int j = 0; j < i; ++j) {
          double squares = 0;
          for (int term = 0; term < terms; ++term) {
            squares += std::pow(along[i].product(term, fields_.field(cell, j)) / sides[i] -
                                    along[j].product(term, fields_.field(cell, i)) / sides[j],
                                2);
          }
          const double stiffness =
              (fields_.eta(cell, i) / (sides[j] * sides[j]) + fields_.eta(cell, j) / (sides[i] * sides[i])) /
              2;
          energies_[cell] += weights_.curl * mesh_.volume(cell) * squares / stiffness;
        }
      }
    }
  }

  [[nodiscard]] Eigen::Vector3d eta_of(Index cell) const {
    return {fields_.eta(cell, 0), fields_.eta(cell, 1), fields_.eta(cell, grid_.dimension - 1)};
  }

  /// The least of k g^2 over the fields g that have this one's tangential part.
  static double tangential_power(const Eigen::Vector3d& field, const Eigen::Vector3d& normal,
                                 const Eigen::Vector3d& eta) {
    const Eigen::Vector3d along = normal.cwiseQuotient(eta);
    return (field - field.dot(along) / normal.dot(along) * normal).cwiseAbs2().cwiseQuotient(eta).sum();
  }

  /// The size of a cell along a normal.
  [[nodiscard]] double depth(Index cell, const Eigen::Vector3d& normal) const {
    return Eigen::Vector3d(mesh_.frame(cell).sides().data()).cwiseProduct(normal).norm() / grid_.parts();
  }

  /// The gradient of a prescribed pressure along its surface, by central differences.
  static Eigen::Vector3d surface_gradient(const Function& pressure, const Frame& frame,
                                          const Eigen::Vector3d& local, const Eigen::Vector3d& normal) {
    Eigen::Vector3d gradient = Eigen::Vector3d::Zero();
    for (int axis = 0; axis < frame.dimension() && !pressure.is_constant(); ++axis) {
      const double length = 1e-4 * frame.size();
      const Eigen::Vector3d step = length * (Eigen::Vector3d::Unit(axis) - normal[axis] * normal);
      if (step.isZero(0)) continue;
      const Point x = frame.point({local[0], local[1], local[2]});
      const std::optional<double> ahead =
          pressure.if_finite({x[0] + step[0], x[1] + step[1], x[2] + step[2]});
      const std::optional<double> behind =
          pressure.if_finite({x[0] - step[0], x[1] - step[1], x[2] - step[2]});
      if (ahead && behind) gradient[axis] = (*ahead - *behind) / (2 * length);
    }
    return gradient;
  }

  void add_patch(Index cell, const BoundaryPatch& patch) {
    const Cell& where = mesh_.cells()[cell];
    const Eigen::Vector3d eta = eta_of(cell);
    if (!system_.boundary().is_pressure(patch.condition)) {
      const Vector flux = solution_.flux(system_.dofs()[cell]);
      const Vector departure =
          system_.element().normal_flux(where, patch.points, patch.normals) * flux - patch.data;
      for (Index q = 0; q < departure.size(); ++q) {
        const Eigen::Vector3d normal = patch.normals.col(q);
        energies_[cell] += 2 * weights_.jump * patch.weights[q] * depth(cell, normal) * departure[q] *
                           departure[q] / normal.dot(normal.cwiseQuotient(eta));
      }
      return;
    }
    const Function& pressure = system_.boundary().condition(patch.condition).value;
    const Eigen::MatrixX3d field = fields_.at(cell, where.part, patch.points);
    for (Index q = 0; q < field.rows(); ++q) {
      const Eigen::Vector3d normal = patch.normals.col(q);
      const Eigen::Vector3d departure =
          field.row(q).transpose() +
          surface_gradient(pressure, mesh_.frame(cell), patch.points.col(q), normal);
      energies_[cell] += 2 * weights_.jump * patch.weights[q] * depth(cell, normal) *
                         tangential_power(departure, normal, eta);
    }
  }

  void add_conditions() {
    const Boundary& boundary = system_.boundary();
    for (Index index = 0; index < count(mesh_.whole_faces()); ++index) {
      if (!boundary.is_pressure(boundary.condition_of_face(index))) continue;
      const auto& [cell, face, shape] = mesh_.whole_faces()[index];
      const FaceTable& table = system_.forms().face_table(mesh_.cells()[cell], face);
      const Eigen::Vector3d normal(mesh_.frame(cell).face_normal(face).data());
      add_patch(cell, {boundary.condition_of_face(index),
                       points_of(table.rule),
                       normal.replicate(1, count(table.rule)),
                       table.area * weights_of(table.rule),
                       {}});
    }
    for (Index cell = mesh_.regular_count(); cell < count(mesh_.cells()); ++cell) {
      for (const BoundaryPatch& patch : boundary.patches(cell)) add_patch(cell, patch);
      if (boundary.plain_wall(cell) != none) add_plain_wall(cell);
    }
  }

  /// As add_patch does for a flux of zero.
  void add_plain_wall(Index cell) {
    const std::span<const Index> dofs = system_.dofs()[cell];
    double square = 0;
    WallIntegrals(mesh_.rules(cell).wall, count(dofs)).for_each_product([&](Index i, Index j, double entry) {
      square += (i == j ? 1 : 2) * entry * solution_.flux[dofs[i]] * solution_.flux[dofs[j]];
    });
    energies_[cell] += 2 * weights_.jump * fields_.eta(cell, 0) * std::max(square, 0.0) / grid_.parts();
  }

  /// A wall that covers a small part of a face stops RT0's flux through all of it. The multiplier then stands
  /// far from the pressure nearby, and the flow that this difference would drive is missing.
  void add_blockage(const AggregateBlock& block) {
    if (!block.has_multiplier() || block.datum != AggregateBlock::Datum::of_walls) return;
    double volume = 0;
    double pressure = 0;  // the cells' own, each carried to the centre of the wall
    for (Index cell = block.cells.begin; cell < block.cells.end; ++cell) {
      const Point centre = mesh_.frame(cell).point(mesh_.local_centroid(cell));
      const Point move = mesh_.frame(cell).move_towards(mesh_.frame(block.cells.begin));
      double carried = solution_.dual[cell] + dot(system_.boundary().reference().slope, move);
      for (int axis = 0; axis < grid_.dimension; ++axis)
        carried -= fields_.field(cell, axis)[0] * (block.datum_centre[axis] - centre[axis] - move[axis]);
      volume += mesh_.volume(cell);
      pressure += mesh_.volume(cell) * carried;
    }
    const double departure = solution_.dual[block.dual.back()] - pressure / volume;
    const double energy = blockage_weight * departure * departure * system_.wall_conductance(block);
    const auto area = [&](Index cell) { return mesh_.rules(cell).area; };
    double total_area = 0;
    for (Index cell = block.cells.begin; cell < block.cells.end; ++cell) total_area += area(cell);
    for (Index cell = block.cells.begin; cell < block.cells.end; ++cell)
      energies_[cell] += energy * area(cell) / total_area;
  }

  void add_wells() {
    for (const Index cell : cells_near(mesh_, system_.boundary().perforations().segments(), well_reach))
      energies_[cell] = 0;
    const std::vector<Connection>& connections = system_.wells().connections();
    for (Index k = 0; k < count(connections); ++k)
      dissipation_ += std::pow(solution_.well_flows[k], 2) / connections[k].centred_conductance;
  }

  /// Each of the two cells takes its half of a contact. An interface has only its dissipation counted.
  void add_facing(Index number) {
    const Facing& facing = system_.facings()[number];
    const Cell& cell = mesh_.cells()[facing.cell];
    const std::vector<SurfacePoint> rule = shared_surface(mesh_, facing);
    const Points points = points_of(rule);
    const Points normals = normals_of(rule);
    if (facing.interface != nullptr) {
      const Vector flux = solution_.flux(system_.dofs()[facing.cell]);
      const Vector squares = (system_.element().normal_flux(cell, points, normals) * flux).cwiseAbs2();
      dissipation_ += weights_of(rule).dot(own_resistance(mesh_, facing, rule).cwiseProduct(squares));
      return;
    }
    const Index other = mesh_.graph().halo().size() + number;
    const Eigen::MatrixX3d jump = fields_.at(facing.cell, cell.part, points) -
                                  fields_.at(other, facing.other.part, points_beyond(mesh_, facing, rule));
    const Eigen::Vector3d eta = (eta_of(facing.cell) + eta_of(other)) / 2;
    for (Index q = 0; q < count(rule); ++q) {
      energies_[facing.cell] += weights_.jump / 2 * rule[q].weight * depth(facing.cell, normals.col(q)) *
                                tangential_power(jump.row(q), normals.col(q), eta);
    }
  }

  const System& system_;
  const DiscreteSolution& solution_;
  const Mesh& mesh_;
  const Grid& grid_;
  DrivingFields fields_;
  Weights weights_;
  std::vector<Face> faces_;       ///< by pattern and face
  std::vector<double> energies_;  ///< by cell of the fields
  double dissipation_;
};

}  // namespace

ErrorEstimate estimate_error(const System& system, const DiscreteSolution& solution, double residual) {
  const LogStage stage("Results");
  const LogEvent event("Estimate");
  return Estimator(system, solution).run(residual);
}

}  // namespace cutflux::internal

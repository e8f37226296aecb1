#include "cutflux/solvers/augmentation.h"

#include <Eigen/Cholesky>

namespace cutflux::internal {
namespace {

/// eta is rounded to this many steps in each factor of two.
constexpr double eta_steps = 4;
/// s1, in units of beta / h^(d-1).
constexpr double soft_sealing = 100;

void remove_imposed(const System& system, std::span<const Index> dofs, Matrix& matrix) {
  for (Index i = 0; i < count(dofs); ++i) {
    if (!system.constrained()[dofs[i]]) continue;
    matrix.row(i).setZero();
    matrix.col(i).setZero();
  }
}

}  // namespace

Augmentation::Augmentation(const System& system, double tau_al)
    : system_(system), lagrangian_(system, tau_al) {
  const Grid& grid = system.mesh().grid();
  for (const Block& block : system.blocks()) {
    Aggregate& aggregate = aggregates_.emplace_back();
    const Eigen::Index pressures = block.pressure_mass.rows();
    aggregate.gamma =
        lagrangian_.tau() * block.pressure_mass.ldlt().solve(Matrix::Identity(pressures, pressures));
    if (block.stiffness == 0) continue;
    aggregate.soft = soft_sealing * block.beta / std::pow(cell_size(grid), grid.dimension - 1);
    Vector mobility = block.net_flow.cwiseQuotient(system.flux_diagonal()(block.flux.dofs));
    for (Index i = 0; i < mobility.size(); ++i) {
      if (system.constrained()[block.flux.dofs[i]]) mobility[i] = 0;
    }
    const double q = mobility.dot(block.net_flow);
    aggregate.wall_gamma = 1 / (1 / (aggregate.soft + 1 / q) + 1 / block.stiffness);
    aggregate.wall_mean = Vector::Zero(pressures);
    if (q > 0) aggregate.wall_mean = block.c.transpose() * mobility / q;
  }
}

void Augmentation::add_plain_cells(LevelTerms& terms) const {
  const Mesh& mesh = system_.mesh();
  const Resistance& resistance = system_.forms().resistance();
  using Signature = std::array<int, 6>;  // the steps of eta by axis, the part, the imposed faces, the region
  std::map<Signature, Index> types;
  terms.cells.reserve(mesh.plain_count());
  terms.cell_types.reserve(mesh.plain_count());
  for (Index index = 0; index < mesh.plain_count(); ++index) {
    const Cell& cell = mesh.cells()[index];
    const std::span<const Index> dofs = system_.dofs()[index];
    Signature signature{0, 0, 0, cell.part, system_.imposed_faces(index), cell.region};
    Tensor eta = resistance.at(index, centroid(mesh.grid(), cell.part));
    if (resistance.variation(cell.region) != Resistance::Variation::constant) {
      const Eigen::Vector3d diagonal = eta.diagonal();
      eta.setZero();
      for (int axis = 0; axis < mesh.grid().dimension; ++axis) {
        signature[axis] =
            static_cast<int>(std::lround(eta_steps * std::log2(diagonal[axis] / system_.largest_eta())));
        eta(axis, axis) = system_.largest_eta() * std::exp2(signature[axis] / eta_steps);
      }
    }
    const Matrix* added = system_.forms().added_a(index);
    Index own = none;
    Index& type = added != nullptr ? own : types.try_emplace(signature, none).first->second;
    if (type == none) {
      Matrix matrix = system_.forms().whole_mass(cell.part, eta) + lagrangian_.plain_term(index);
      if (added != nullptr) matrix += *added;
      remove_imposed(system_, dofs, matrix);
      type = terms.intern({matrix});
    }
    terms.add_cell(cell, type);
  }
}

LevelTerms Augmentation::flux_block() const {
  LevelTerms terms;
  add_plain_cells(terms);
  const std::vector<Cell>& cells = system_.mesh().cells();
  for (Index i = 0; i < count(aggregates_); ++i) {
    const Block& block = system_.blocks()[i];
    Piece piece{{cells.begin() + block.cells.begin, cells.begin() + block.cells.end},
                block.a + lagrangian_.term(block),
                {}};
    for (Index c = 0; c < block.cells.size(); ++c) {
      const bool on_boundary = !system_.mesh().rules(block.cells.begin + c).surface.empty();
      piece.walls.push_back(block.c.size() > 0 && on_boundary ? 1 : 0);
    }
    if (block.stiffness > 0)
      piece.matrix += aggregates_[i].soft * block.net_flow * block.net_flow.transpose();
    remove_imposed(system_, block.flux.dofs, piece.matrix);
    terms.pieces.push_back(std::move(piece));
  }
  for (const Coupling& coupling : system_.couplings()) {
    Piece piece{{coupling.cells.begin(), coupling.cells.end()}, coupling.a, {1, 1}};
    remove_imposed(system_, coupling.flux.dofs, piece.matrix);
    terms.pieces.push_back(std::move(piece));
  }
  return terms;
}

// The wall feels the multiplier and, through C, the pressure. It is their sum that the Schur complement
// answers for, so the pressure's share is taken off.
void Augmentation::solve_schur(const double* residual, double* second) const {
  const Index plain = system_.mesh().plain_count() * system_.element().pressure_size();
  const double gamma = lagrangian_.tau() / cell_volume(system_.mesh().grid());
  for (Index i = 0; i < plain; ++i) second[i] = -gamma * residual[i];
  for (Index i = 0; i < count(aggregates_); ++i) {
    const Aggregate& aggregate = aggregates_[i];
    const std::vector<Index>& rows = system_.blocks()[i].second;
    Eigen::Map<Vector> pressure(second + rows[0], aggregate.gamma.rows());
    pressure = -aggregate.gamma.lazyProduct(Eigen::Map<const Vector>(residual + rows[0], pressure.size()));
    if (aggregate.wall_gamma == 0) continue;
    second[rows.back()] = -aggregate.wall_gamma * residual[rows.back()] - aggregate.wall_mean.dot(pressure);
  }
}

void Augmentation::apply_upper_block(const double* second, double* out) const {
  weighted_ = 2 * Eigen::Map<const Vector>(second, system_.second_size());
  for (Index i = 0; i < count(aggregates_); ++i) {
    const Aggregate& aggregate = aggregates_[i];
    if (aggregate.wall_gamma == 0) continue;
    const std::vector<Index>& rows = system_.blocks()[i].second;
    const double multiplier = second[rows.back()];
    const double on_wall = multiplier + aggregate.wall_mean.dot(Eigen::Map<const Vector>(
                                            second + rows[0], aggregate.gamma.rows()));
    weighted_[rows.back()] = multiplier + aggregate.soft / aggregate.wall_gamma * on_wall;
  }
  system_.apply_upper_block(weighted_.data(), second, out);
}

}  // namespace cutflux::internal

#include "solvers/hybrid/local_problems.h"

#include <Eigen/LU>

#include "core/hash.h"
#include "core/invariant.h"

namespace cutflux::internal {
namespace {

Matrix saddle_point(const Matrix& a, const Matrix& b) {
  Matrix matrix(a.rows() + b.rows(), a.rows() + b.rows());
  matrix << a, b.transpose(), b, Matrix::Zero(b.rows(), b.rows());
  return matrix;
}

/// Adds a *drain* at the pin: a conductance to zero pressure, about as large as that to a neighbouring cell.
void add_pin(Matrix& matrix, Index fluxes, Index pressure) {
  matrix(fluxes + pressure, fluxes + pressure) -= 1 / matrix.diagonal().head(fluxes).minCoeff();
}

/// Multiplies the mass rows of a block's matrix by |K| Ms^-1, and returns that factor. The rows then hold the
/// divergence itself, free of the round-off of an ill-conditioned Ms.
Matrix free_divergence(const System& system, const AggregateBlock& block, Matrix& matrix) {
  const Eigen::Index fluxes = count(block.flux.dofs);
  const Eigen::Index pressures = block.pressure_mass.rows();
  const Eigen::Index np = system.element().pressure_size();
  const double volume = system.mesh().frame(block.cells.begin).volume();
  Matrix weight = volume * block.pressure_mass.partialPivLu().inverse();
  auto rows = matrix.middleRows(fluxes, pressures);
  rows.rightCols(matrix.cols() - fluxes) = weight * rows.rightCols(matrix.cols() - fluxes);  // a pin or a tie
  rows.leftCols(fluxes).setZero();
  for (Index c = 0; c < block.cells.size(); ++c) {
    const Matrix b = -volume * system.element().divergence(system.mesh().cells()[block.cells.begin + c]);
    for (Index i = 0; i < b.cols(); ++i) rows.col(block.flux.of_cell(c)[i]).segment(c * np, np) += b.col(i);
  }
  return weight;
}

}  // namespace

LocalProblems::LocalProblems(const System& system, const Pins& pins)
    : system_(system),
      pins_(pins),
      regular_(system.mesh().regular_count()),
      pressures_(system.element().pressure_size()) {
  const Mesh& mesh = system.mesh();
  const Resistance& resistance = system.forms().resistance();
  const auto is_diagonal = [](const Matrix& added) { return added.isDiagonal(0); };
  if (mesh.grid().shape == CellShape::box && system.element().kind() == ElementKind{} &&
      resistance.is_diagonal() && std::ranges::all_of(system.forms().added_terms().a, is_diagonal)) {
    box_count_ = regular_;
    boxes_.reserve(regular_);  // pages that are never written take no memory
    box_diagonals_.reserve(regular_);
  }

  std::vector<Index> of_kind(system.kinds().size(), none);
  inverse_of_macro_.reserve(regular_ + system.blocks().size());
  for (const Connection& connection : system.wells().connections({0, regular_}))
    add_well_block(connection.cell);
  auto with_well = well_blocks_.begin();
  for (Index cell = 0; cell < regular_; ++cell) {
    inverse_of_macro_.push_back(none);
    if (with_well != well_blocks_.end() && with_well->cells.begin == cell) {
      inverse_of_macro_.back() = void_;
      ++with_well;
      continue;
    }
    const bool is_pin = pins.is_pin(cell);
    Index own = none;
    Index& inverse = shared_kind(cell) == none ? own : of_kind[shared_kind(cell)];
    if (inverse == none) inverse = box_count_ > 0 ? add_box(cell, is_pin) : add_regular_inverse(cell, is_pin);
    inverse_of_macro_.back() = inverse;
  }
  inverse_of_macro_.resize(regular_ + system.blocks().size() + well_blocks_.size(), none);
  for (Index macro = regular_; macro < size(); ++macro) {
    const AggregateBlock& block = this->block(macro);
    const Vector of_regular = block.cells.begin < regular_ ? regular_diagonal(block.cells.begin) : Vector();
    block_starts_.push_back(block_diagonals_.size());
    const Vector signs = outward_signs(mesh, system.element(), block);
    for (Index i = 0; i < signs.size(); ++i)
      block_diagonals_.push_back((signs[i] < 0 ? -1 : 1) *
                                 (of_regular.size() > 0 ? of_regular[i] : block.a.diagonal(i)));
  }
}

Index LocalProblems::shared_kind(Index cell) const {
  const Index kind = system_.kinds().of(cell);
  return system_.kinds()[kind].is_shared && !pins_.is_pin(cell) && (void_ == none || !is_void(cell)) ? kind
                                                                                                     : none;
}

void LocalProblems::add_well_block(Index cell) {
  const int fluxes = system_.element().flux_size();
  if (void_ == none && box_count_ > 0) {
    void_ = count(boxes_);
    boxes_.emplace_back(std::array<BoxCell::Pair, 3>{}, ~0, HUGE_VAL);
    box_diagonals_.emplace_back();
  } else if (void_ == none) {
    void_ = count(inverses_);
    inverses_.push_back({Matrix::Zero(fluxes + 1, fluxes + 1), Vector::Zero(fluxes), Vector::Zero(fluxes)});
  }
  if (!well_blocks_.empty() && well_blocks_.back().cells.begin == cell) return;
  AggregateBlock& block = well_blocks_.emplace_back();
  block.cells = {cell, cell + 1};
  block.flux = MergedDofs(system_.dofs(), cell, 1);
  block.dual = {cell};
  block.a = PackedMatrix(system_.forms().regular_a(cell), true);
  block.pressure_mass = Matrix::Constant(1, 1, system_.mesh().volume(cell));
}

Vector LocalProblems::reading(Index macro, const Connection& connection) const {
  const Index fluxes = count(flux_dofs(macro));
  const Index place = connection.cell - block(macro).cells.begin;
  Vector e = Vector::Zero(fluxes + dual_size(macro));
  scatter_vector(connection.weights, block(macro).flux.of_cell(place), e);
  e[fluxes + place] = 1;
  return e;
}

/// The cell's part of Discretisation::flux_diagonal.
Vector LocalProblems::regular_diagonal(Index cell) const {
  Vector diagonal;
  system_.element().mass_diagonal(system_.mesh().cells()[cell], system_.forms().cell_eta(cell), diagonal);
  if (const Matrix* added = system_.forms().added_a(cell)) diagonal += added->diagonal();
  return diagonal;
}

Index LocalProblems::add_box(Index cell, bool is_pin) {
  const Matrix& unit_mass = system_.element().mass(system_.mesh().cells()[cell]);
  const Grid& grid = system_.mesh().grid();
  const Resistance& resistance = system_.forms().resistance();
  const Tensor eta = system_.forms().cell_eta(cell);
  const Matrix* added = system_.forms().added_a(cell);
  const bool is_uniform = added == nullptr && resistance.variation(system_.mesh().cells()[cell].region) !=
                                                  Resistance::Variation::by_point;
  const Matrix integrated = is_uniform ? Matrix() : system_.forms().regular_a(cell);

  std::array<BoxCell::Pair, 3> mass{};
  std::array<double, max_faces>& diagonal = box_diagonals_.emplace_back();
  double drain = 0;
  for (int axis = 0; axis < grid.dimension; ++axis) {
    const int lower = 2 * axis;
    const Eigen::Matrix2d uniform = eta(axis, axis) * unit_mass.block<2, 2>(lower, lower);
    const Eigen::Matrix2d pair = is_uniform ? uniform : Eigen::Matrix2d(integrated.block<2, 2>(lower, lower));
    mass[axis] = {pair(0, 0), pair(1, 1), -pair(0, 1)};
    diagonal[lower] = -uniform(0, 0) - (added == nullptr ? 0 : (*added)(lower, lower));
    diagonal[lower + 1] = uniform(1, 1) + (added == nullptr ? 0 : (*added)(lower + 1, lower + 1));
    if (is_pin) drain = std::max(drain, 1 / pair(0, 0));
  }
  boxes_.emplace_back(mass, system_.kinds()[system_.kinds().of(cell)].imposed | ~((1 << grid.faces()) - 1),
                      drain);
  return count(boxes_) - 1;
}

Index LocalProblems::add_regular_inverse(Index cell, bool is_pin) {
  const Element& element = system_.element();
  const Forms& forms = system_.forms();
  const int part = system_.mesh().cells()[cell].part;
  Matrix matrix = saddle_point(forms.regular_a(cell), forms.regular_b(part));
  if (is_pin) add_pin(matrix, element.flux_size(), 0);
  Vector signs = Vector::Zero(element.flux_size());
  for (int i = 0; i < element.grid().faces() * element.face_size(); ++i)
    signs[i] = outward_sign(element.grid(), part, i / element.face_size());
  const Vector diagonal = regular_diagonal(cell);
  inverses_.push_back({invert(std::move(matrix), system_.dofs()[cell], signs),
                       (signs.array() < 0).select(-diagonal, diagonal),
                       forms.regular_b(part).colwise().squaredNorm()});
  return count(inverses_) - 1;
}

const Matrix& LocalProblems::inverse(Index macro) {
  if (inverse_of_macro_[macro] == none) {
    inverse_of_macro_[macro] = count(inverses_);
    inverses_.push_back({block_inverse(macro)});
  }
  return inverses_[inverse_of_macro_[macro]].matrix;
}

bool LocalProblems::is_plain(const AggregateBlock& block) const {
  for (Index cell = block.cells.begin; cell < block.cells.end; ++cell) {
    if (pins_.is_pin(cell)) return false;
  }
  return block.c.size() == 0 && block.tie.size() == 0 && block.coupling == none &&
         system_.wells().connections(block.cells).empty() && !is_thin(system_.mesh(), block.cells.begin) &&
         system_.problem().method.stabilisation != Stabilisation::none;
}

// The mass rows hold the divergence itself, as in free_divergence, and the pressures are Ms p / |K| to match.
Elimination::View LocalProblems::fill(const AggregateBlock& block, Index border) const {
  const Index fluxes = block.a.size();
  const Index size = fluxes + count(block.dual);
  Elimination::View matrix = elimination_.start(size + border);
  block.a.unpack(matrix.topLeftCorner(fluxes, fluxes));
  const double volume = system_.mesh().frame(block.cells.begin).volume();
  for (Index c = 0; c < block.cells.size(); ++c) {
    const Matrix& divergence = system_.element().divergence(system_.mesh().cells()[block.cells.begin + c]);
    const std::span<const Index> places = block.flux.of_cell(c);
    for (Index p = 0; p < pressures_; ++p) {
      for (Index i = 0; i < count(places); ++i)
        matrix(fluxes + c * pressures_ + p, places[i]) -= volume * divergence(p, i);
    }
  }
  if (block.has_multiplier()) matrix.row(size - 1).head(fluxes) = block.net_flow;
  for (Index i = 0; i < fluxes; ++i) {
    if (!system_.imposed().contains(block.flux.dofs[i])) continue;
    matrix.row(i).setZero();
    matrix.col(i).setZero();
    matrix(i, i) = 1;
  }
  return matrix;
}

std::uint64_t LocalProblems::fingerprint(const AggregateBlock& block, std::span<const Index> places) const {
  std::uint64_t hash = hash_of(block.a.stored_values());
  hash = scramble(hash + hash_of(std::span(block.net_flow.data(), block.net_flow.size())));
  hash = scramble(hash + hash_of(std::span(block.pressure_mass.data(), block.pressure_mass.size())));
  for (const Index place : places) hash += scramble(2 * place + 1);
  for (Index i = 0; i < block.a.size(); ++i) {
    if (system_.imposed().contains(block.flux.dofs[i])) hash += scramble(2 * i + 2);
  }
  return hash | 1;
}

// Bordered by the rows E that pick those fluxes, the matrix K has the Schur complement -E K^-1 E^T.
void LocalProblems::invert_on(Index macro, std::span<const Index> places, EliminatedBlock& known) {
  const AggregateBlock& block = this->block(macro);
  if (is_plain(block)) {
    const std::uint64_t mark = system_.carryover() == nullptr ? 0 : fingerprint(block, places);
    if (mark != 0 && mark == known.fingerprint) return;
    const Index size = block.a.size() + count(block.dual);
    Elimination::View matrix = fill(block, count(places));
    for (Index i = 0; i < count(places); ++i)
      matrix(size + i, places[i]) = signed_diagonal(macro)[places[i]] < 0 ? -1 : 1;
    if (elimination_.eliminate(size) && factorise_pressure_mass(block)) {
      auto complement = matrix.bottomRightCorner(count(places), count(places));
      complement *= -1;
      known = {mark, {complement, true}};
      return;
    }
  }
  known = {0, {inverse(macro)(places, places), block.c.size() == 0}};
}

bool LocalProblems::factorise_pressure_mass(const AggregateBlock& block) const {
  const auto size = static_cast<Index>(block.pressure_mass.rows());
  of_pressures_.start(size) = 1 / system_.mesh().frame(block.cells.begin).volume() * block.pressure_mass;
  return of_pressures_.eliminate(size);
}

void LocalProblems::solve_plain(Index macro, double* values) const {
  const AggregateBlock& block = this->block(macro);
  const Index fluxes = block.a.size();
  const Index size = fluxes + count(block.dual);
  if (std::all_of(values, values + size, [](double value) { return value == 0; })) return;
  const auto turn = [&] {
    for (Index i = 0; i < fluxes; ++i)
      values[i] *= system_.imposed().contains(block.flux.dofs[i]) ? 0
                   : signed_diagonal(macro)[i] < 0                ? -1
                                                                  : 1;
  };
  fill(block, 0);
  const bool is_factorised = elimination_.eliminate(size) && factorise_pressure_mass(block);
  CUTFLUX_ASSERT(is_factorised);  // as it was in invert_on
  turn();
  of_pressures_.solve(values + fluxes);
  elimination_.solve(values);
  of_pressures_.solve(values + fluxes);
  turn();
}

const double* LocalProblems::column_norms(Index macro) const {
  static constexpr std::array<double, max_faces> of_box{1, 1, 1, 1, 1, 1};
  if (macro < regular_)
    return macro < box_count_ ? of_box.data() : inverses_[inverse_of_macro_[macro]].column_norms.data();
  const AggregateBlock& block = this->block(macro);
  const Element& element = system_.element();
  const double volume = system_.mesh().frame(block.cells.begin).volume();
  work_.assign(block.a.size(), 0);
  Matrix gram;
  for (Index c = 0; c < block.cells.size(); ++c) {
    const auto columns = block.pressure_mass.middleCols(c * pressures_, pressures_);
    if (block.mass_factor.size() == 0) gram = columns.transpose().lazyProduct(columns);
    if (block.mass_factor.size() > 0) gram = volume * columns.middleRows(c * pressures_, pressures_);
    const Matrix& divergence = element.divergence(system_.mesh().cells()[block.cells.begin + c]);
    for (Index i = 0; i < element.grid().faces() * element.face_size(); ++i) {
      double& norm = work_[block.flux.of_cell(c)[i]];
      for (Index p = 0; p < pressures_; ++p) {
        for (Index q = 0; divergence(p, i) != 0 && q < pressures_; ++q)
          norm += divergence(p, i) * gram(p, q) * divergence(q, i);
      }
    }
  }
  for (Index i = 0; block.coupling == none && i < block.net_flow.size(); ++i)
    work_[i] += std::pow(block.net_flow[i], 2);
  return work_.data();
}

Matrix LocalProblems::block_inverse(Index macro) const {
  const AggregateBlock& block = this->block(macro);
  const Index fluxes = count(block.flux.dofs);
  Matrix matrix = saddle_point(block.a.dense(), system_.forms().lower_block(block));
  if (block.c.size() > 0) matrix.block(0, fluxes, fluxes, block.c.cols()) += block.c;
  matrix.bottomRightCorner(block.tie.size(), block.tie.size()) -= block.tie * block.tie.transpose();
  if (block.coupling != none) matrix.conservativeResize(matrix.rows() - 1, matrix.cols() - 1);
  for (Index c = 0; c < block.cells.size(); ++c) {
    if (!pins_.is_pin(block.cells.begin + c)) continue;
    if (pins_.drained_row(block.cells.begin + c) >= system_.pressure_size()) {
      matrix(matrix.rows() - 1, matrix.rows() - 1) -= system_.wall_conductance(block);
    } else {
      add_pin(matrix, fluxes, c * pressures_);
    }
  }
  const Matrix weight = block.mass_factor.size() > 0 ? free_divergence(system_, block, matrix) : Matrix();
  for (const Connection& connection : system_.wells().connections(block.cells)) {
    const Vector e = reading(macro, connection);
    Vector rows = e;
    if (weight.size() > 0) rows.segment(fluxes, weight.rows()) = weight * e.segment(fluxes, weight.rows());
    matrix -= connection.conductance * rows.lazyProduct(e.transpose());
  }
  Matrix inverse =
      invert(std::move(matrix), block.flux.dofs, outward_signs(system_.mesh(), system_.element(), block));
  if (weight.size() > 0) inverse.middleCols(fluxes, weight.cols()) *= weight;
  return inverse;
}

Matrix LocalProblems::invert(Matrix matrix, std::span<const Index> dofs, const Vector& signs) const {
  const Index fluxes = count(dofs);
  const auto size = static_cast<Index>(matrix.rows());
  // Equilibrate, in whatever units: the flux rows by their diagonal, the others by their Schur complement's.
  Vector scale = Vector::Zero(size);
  for (Index i = 0; i < fluxes; ++i) {
    if (!system_.imposed().contains(dofs[i])) scale[i] = (signs[i] < 0 ? -1 : 1) / std::sqrt(matrix(i, i));
  }
  for (Index i = fluxes; i < size; ++i) {
    const double schur =
        matrix.row(i).head(fluxes).transpose().cwiseProduct(scale.head(fluxes)).squaredNorm();
    scale[i] = 1 / std::sqrt(schur + std::abs(matrix(i, i)));
  }
  matrix = scale.asDiagonal() * matrix * scale.asDiagonal();
  matrix.diagonal().head(fluxes).setOnes();
  scale = scale.cwiseAbs();
  const Matrix inverse = Eigen::PartialPivLU<Eigen::Ref<Matrix>>(matrix).inverse();
  return scale.asDiagonal() * inverse * scale.asDiagonal();
}

void LocalProblems::solve(Index macro, double* values) const {
  if (macro < box_count_) {
    if (system_.mesh().grid().dimension == 2) {
      values[4] = box(macro).solve<2>(values, values[4]);
    } else {
      values[6] = box(macro).solve<3>(values, values[6]);
    }
    return;
  }
  if (inverse_of_macro_[macro] == none) return solve_plain(macro, values);
  const Matrix& matrix = inverses_[inverse_of_macro_[macro]].matrix;
  work_.assign(values, values + matrix.cols());
  Eigen::Map<Vector> solution(values, matrix.rows());
  solution.setZero();
  for (Index j = 0; j < count(work_); ++j) {
    if (work_[j] != 0) solution += work_[j] * matrix.col(j);
  }
}

}  // namespace cutflux::internal

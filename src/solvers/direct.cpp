#include "cutflux/solvers/direct.h"

#include <numeric>

#include "cutflux/core/error.h"

namespace cutflux::internal {
namespace {

/// Entries of the scaled matrix. Unknowns are given as the rank's flux unknowns, with ghosts, or its second
/// field.
class Triplets {
 public:
  /// Where the unknowns of a field stand in the matrix, and their scales; no row where they are imposed.
  struct Field {
    std::vector<GlobalIndex> rows;
    Vector scale;
  };

  void add(GlobalIndex row, GlobalIndex column, double value) {
    if (row == none || column == none || value == 0) return;
    rows_.push_back(static_cast<PetscInt>(row));
    columns_.push_back(static_cast<PetscInt>(column));
    values_.push_back(value);
  }

  void add(const Field& row_field, std::span<const Index> rows, const Field& column_field,
           std::span<const Index> columns, const Matrix& matrix) {
    for (Index j = 0; j < matrix.cols(); ++j) {
      for (Index i = 0; i < matrix.rows(); ++i) {
        add(row_field.rows[rows[i]], column_field.rows[columns[j]],
            row_field.scale[rows[i]] * matrix(i, j) * column_field.scale[columns[j]]);
      }
    }
  }

  Owned<Mat> assemble(MPI_Comm comm, Index size) {
    Owned<Mat> matrix;
    check(MatCreate(comm, matrix.out()));
    check(MatSetSizes(matrix, size, size, PETSC_DETERMINE, PETSC_DETERMINE));
    check(MatSetType(matrix, MATAIJ));
    check(MatSetPreallocationCOO(matrix, static_cast<PetscCount>(values_.size()), rows_.data(),
                                 columns_.data()));
    check(MatSetValuesCOO(matrix, values_.data(), ADD_VALUES));
    return matrix;
  }

 private:
  std::vector<PetscInt> rows_;
  std::vector<PetscInt> columns_;
  std::vector<double> values_;
};

}  // namespace

DirectSolver::DirectSolver(const System& system, const SolverSettings& settings, const std::string& prefix)
    : system_(system), first_row_(offset_of(system.comm(), system.size())), pins_(system) {
  if (settings.augmented) lagrangian_.emplace(system, settings.tau_al);
  assemble();
  factorise(prefix);
}

void DirectSolver::assemble() {
  const Mesh& mesh = system_.mesh();
  const Halo& halo = system_.dofs().halo;
  const int np = system_.element().pressure_size();
  Triplets triplets;

  Triplets::Field flux{std::vector<GlobalIndex>(halo.size()), Vector(halo.size())};
  std::iota(flux.rows.begin(), flux.rows.end(), first_row_);
  flux.scale.head(halo.owned()) = system_.row_scale().head(halo.owned());
  for (Index dof = 0; dof < halo.owned(); ++dof) {
    if (system_.constrained()[dof]) triplets.add(first_row_ + dof, std::exchange(flux.rows[dof], none), 1);
  }
  halo.update(flux.rows.data());
  halo.update(flux.scale.data());
  Triplets::Field second{std::vector<GlobalIndex>(system_.second_size()),
                         system_.row_scale().tail(system_.second_size())};
  std::iota(second.rows.begin(), second.rows.end(), first_row_ + halo.owned());

  const Components& components = mesh.components();
  const Vector second_rows = Vector::LinSpaced(system_.second_size(), 0, system_.second_size() - 1).array() +
                             double(first_row_ + halo.owned());
  const std::vector<double> pin_rows = pins_.values(second_rows.data());
  const std::vector<double> pin_scales = pins_.values(second.scale.data());
  for (Index cell = 0; cell < count(mesh.cells()); ++cell) {
    if (pins_.is_pin(cell) && system_.boundary().anchor(components.of_cell(cell)) == Anchor::strong_walls) {
      triplets.add(second.rows[std::size_t(cell) * np], second.rows[std::size_t(cell) * np], -1);
    }
  }

  std::vector<Index> pressures(np);
  for (Index cell = 0; cell < mesh.plain_count(); ++cell) {
    const std::span<const Index> dofs = system_.dofs()[cell];
    const Matrix& b = system_.forms().plain_b(mesh.cells()[cell].part);
    std::iota(pressures.begin(), pressures.end(), cell * np);
    triplets.add(flux, dofs, flux, dofs, system_.forms().plain_a(cell));
    triplets.add(second, pressures, flux, dofs, b);
    triplets.add(flux, dofs, second, pressures, b.transpose());
    if (lagrangian_) triplets.add(flux, dofs, flux, dofs, lagrangian_->plain_term(cell));
  }
  for (const Block& block : system_.blocks()) {
    const std::vector<Index>& dofs = block.flux.dofs;
    const Matrix b = system_.forms().lower_block(block);
    triplets.add(flux, dofs, flux, dofs, block.a);
    triplets.add(second, block.second, flux, dofs, b);
    triplets.add(flux, dofs, second, block.second, b.transpose());
    triplets.add(flux, dofs, second, block.second, block.c);
    if (lagrangian_) triplets.add(flux, dofs, flux, dofs, lagrangian_->term(block));
    if (block.stiffness > 0) {
      const std::span multiplier(&block.second.back(), 1);
      triplets.add(second, multiplier, second, multiplier, Matrix::Constant(1, 1, -1 / block.stiffness));
    }
    const Index component = components.of_cell(block.cells.begin);
    if (system_.boundary().anchor(component) != Anchor::weak_walls) continue;
    for (Index i = 0; i < block.net_flow.size(); ++i) {
      triplets.add(flux.rows[dofs[i]], std::llround(pin_rows[component]),
                   flux.scale[dofs[i]] * block.net_flow[i] * pin_scales[component]);
    }
  }
  for (const Coupling& coupling : system_.couplings()) {
    triplets.add(flux, coupling.flux.dofs, flux, coupling.flux.dofs, coupling.a);
  }
  matrix_ = triplets.assemble(system_.comm(), system_.size());
}

void DirectSolver::factorise(const std::string& prefix) {
  // Pivoting in a saddle point can outgrow MUMPS's estimate of its workspace; this is the margin, in percent.
  for (const int margin : {50, 300, 2000}) {
    check(KSPCreate(system_.comm(), ksp_.out()));
    check(KSPSetOptionsPrefix(ksp_, prefix.c_str()));
    check(KSPSetOperators(ksp_, matrix_, matrix_));
    check(KSPSetType(ksp_, KSPPREONLY));
    PC pc = nullptr;
    check(KSPGetPC(ksp_, &pc));
    check(PCSetType(pc, PCLU));
    check(PCFactorSetMatSolverType(pc, MATSOLVERMUMPS));
    check(KSPSetFromOptions(ksp_));
    MatSolverType package = nullptr;
    check(PCFactorGetMatSolverType(pc, &package));
    if (package != nullptr && std::string(package) == MATSOLVERMUMPS) {
      Mat factor = nullptr;
      check(PCFactorSetUpMatSolverType(pc));
      check(PCFactorGetMatrix(pc, &factor));
      check(MatMumpsSetIcntl(factor, 14, margin));
    }
    check(KSPSetUp(ksp_));
    PCFailedReason failure = PC_NOERROR;
    check(PCGetFailedReason(pc, &failure));
    if (!on_any_rank(system_.comm(), failure == PC_FACTOR_OUTMEMORY)) return;
  }
  throw CollectiveError(
      "The direct solver ran out of memory. Set solver.type = \"auto\", or use fewer cells.");
}

Vector DirectSolver::correction(const Vector& residual) const {
  Vector scaled = residual;
  if (lagrangian_) lagrangian_->add_to_flux(1, residual.data() + system_.flux_size(), scaled.data());
  scaled.array() *= system_.row_scale().array();
  Vector x(scaled.size());
  check(KSPSolve(ksp_, view_as_vec(system_.comm(), scaled), view_as_vec(system_.comm(), x)));
  x.array() *= system_.row_scale().array();
  // In the system the mean pressure plays the part that the pin has here.
  double* second = x.data() + system_.flux_size();
  if (system_.boundary().any_floating()) pins_.set_means(pins_.values(second), second);
  return x;
}

Vector DirectSolver::transposed_correction(Vector values) const {
  if (system_.boundary().any_floating()) pins_.move_totals_to_pins(values.data() + system_.flux_size());
  values.array() *= system_.row_scale().array();
  Vector x(values.size());
  check(KSPSolveTranspose(ksp_, view_as_vec(system_.comm(), values), view_as_vec(system_.comm(), x)));
  x.array() *= system_.row_scale().array();
  if (lagrangian_) lagrangian_->add_to_second(1, x.data(), x.data() + system_.flux_size());
  return x;
}

// MatGetColumnNorms would give every rank all of them.
Vector DirectSolver::column_norms() const {
  Owned<Mat> transposed;
  check(MatTranspose(matrix_, MAT_INITIAL_MATRIX, transposed.out()));
  Vector inverse_scale = system_.row_scale().cwiseInverse();
  const Owned<Vec> factors = view_as_vec(system_.comm(), inverse_scale);
  check(MatDiagonalScale(transposed, factors, factors));
  Vector norms(system_.size());
  for (Index i = 0; i < norms.size(); ++i) {
    const auto row = static_cast<PetscInt>(first_row_ + i);
    PetscInt length = 0;
    const double* values = nullptr;
    check(MatGetRow(transposed, row, &length, nullptr, &values));
    norms[i] = Eigen::Map<const Vector>(values, length).lpNorm<1>();
    check(MatRestoreRow(transposed, row, &length, nullptr, &values));
  }
  return norms;
}

void DirectSolver::improve(Vector& x, double /*tolerance*/, const Monitor& monitor) {
  Vector residual = system_.residual(x);
  double norm = system_.relative_norm(residual);
  for (int step = 0; step < 8 && norm > 0; ++step) {
    x += correction(residual);
    residual = system_.residual(x);
    const double before = std::exchange(norm, system_.relative_norm(residual));
    if (!(norm < before / 4) && step > 0) break;
  }
  monitor(norm, [&] { return x; });
}

}  // namespace cutflux::internal

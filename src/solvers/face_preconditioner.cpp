#include "cutflux/solvers/face_preconditioner.h"

#include <numeric>

#include "cutflux/solvers/wall_schwarz.h"

namespace cutflux::internal {
namespace {

/// With a larger share of cut cells few faces could be eliminated, and BoomerAMG does better on H as it is.
constexpr double most_cut = 0.1;
/// Of the Jacobi steps. The eigenvalues of H over its diagonal reach 2.
constexpr double damping = 0.7;
/// Beyond this contrast in eta, BoomerAMG needs help along the walls.
constexpr double rough_walls = 100;

}  // namespace

FacePreconditioner::FacePreconditioner(const System& system, const FaceSystem& faces, const Pins& pins)
    : comm_(system.comm()),
      faces_(faces),
      faces_each_(system.mesh().grid().faces()),
      on_faces_(faces.spare() + 1) {
  lump_cells(system, pins);
  assemble();
  const bool is_rough =
      system.mesh().statistics().cut_cells > 0 && system.largest_eta() > rough_walls * system.smallest_eta();
  set_up_amg(is_rough ? "0.1" : "0.25");
  if (amg_ != nullptr && is_rough) {
    walls_ =
        make_wall_schwarz(system, faces, matrix_, offset_of(comm_, residual_.size()) + count(lumped_), kept_);
  }
}

void FacePreconditioner::lump_cells(const System& system, const Pins& pins) {
  const Mesh& mesh = system.mesh();
  const Grid& grid = mesh.grid();
  const Resistance& resistance = system.forms().resistance();
  std::vector<Index> lumped_sides(faces_.spare() + 1);
  resistances_.setZero(faces_.spare() + 1);
  const bool can_lump =
      grid.shape == CellShape::box && system.element().kind() == ElementKind{} &&
      double(mesh.statistics().cut_cells) < most_cut * double(mesh.statistics().active_cells);
  Point unit_conductance{};
  for (int axis = 0; axis < grid.dimension; ++axis)
    unit_conductance[axis] = 2 * cell_volume(grid) / std::pow(grid.spacing(axis), 2);
  for (Index cell = 0; can_lump && cell < mesh.plain_count(); ++cell) {
    if (!resistance.is_diagonal(mesh.cells()[cell].region) || pins.is_pin(cell)) continue;
    lumped_.push_back(cell);
    const Tensor eta = resistance.at(cell, centroid(grid, 0));
    const int imposed = system.imposed_faces(cell);
    const std::span<const Index> multipliers = faces_.multipliers(cell);
    for (int face = 0; face < faces_each_; ++face) {
      conductances_.push_back(
          (imposed >> face & 1) != 0 ? 0 : unit_conductance[face / 2] / eta(face / 2, face / 2));
      resistances_[multipliers[face]] += conductances_.back();
      ++lumped_sides[multipliers[face]];
    }
  }
  faces_.halo().combine(lumped_sides.data());
  faces_.halo().combine(resistances_.data());
  for (Index m = 0; m < faces_.spare(); ++m) {
    resistances_[m] = lumped_sides[m] == 2 ? 1 / resistances_[m] : 0;
    if (lumped_sides[m] < 2 && m < faces_.size()) kept_.push_back(m);
  }
  resistances_[faces_.spare()] = 0;

  on_faces_.setZero();
  for (const Index cell : lumped_) {
    const FaceSystem::Term term = faces_.term(cell);
    for (int face = 0; face < faces_each_; ++face)
      on_faces_[term.multipliers[face]] += term.matrix(face, face);
  }
  faces_.halo().accumulate(on_faces_.data());
  const Index size = faces_.size();
  jacobi_ = (resistances_.head(size).array() > 0)
                .select(damping / (on_faces_.head(size).array() * faces_.row_scale().array().square()), 0);
  smooths_ = on_any_rank(comm_, count(kept_) < size);
}

void FacePreconditioner::assemble() {
  const Halo& halo = faces_.halo();
  const Index size = count(lumped_) + count(kept_);
  const GlobalIndex first_row = offset_of(comm_, size);
  const auto for_each_exact_term = [&](const auto& visit) {
    auto next_lumped = lumped_.begin();
    for (Index term = 0; term < faces_.term_count(); ++term) {
      if (next_lumped != lumped_.end() && *next_lumped == term) {
        ++next_lumped;
      } else {
        visit(faces_.term(term));
      }
    }
  };

  // For a kept multiplier, its row; for one that is eliminated, the sum of its two cells' rows.
  std::vector<GlobalIndex> rows(faces_.spare() + 1);
  std::vector<Index> lengths(rows.size());
  for (Index k = 0; k < count(kept_); ++k) rows[kept_[k]] = first_row + count(lumped_) + k;
  for (Index c = 0; c < count(lumped_); ++c) {
    for (const Index m : faces_.multipliers(lumped_[c])) {
      if (resistances_[m] > 0) rows[m] += first_row + c;
    }
  }
  for_each_exact_term([&](const FaceSystem::Term& term) {
    const auto real =
        static_cast<Index>(count(term.multipliers) -
                           std::count(term.multipliers.begin(), term.multipliers.end(), faces_.spare()));
    for (const Index m : term.multipliers) lengths[m] += real;
  });
  halo.combine(rows.data());
  halo.accumulate(lengths.data());
  rows[faces_.spare()] = none;  // PETSc passes over negative indices

  const GlobalIndex elsewhere = sum<GlobalIndex>(comm_, size) - size;
  std::vector<PetscInt> near(size);
  std::vector<PetscInt> far(size);
  for (Index row = 0; row < size; ++row) {
    const Index length = row < count(lumped_) ? faces_each_ + 1 : lengths[kept_[row - count(lumped_)]] + 1;
    near[row] = std::min(length, size);
    far[row] = static_cast<PetscInt>(std::min<GlobalIndex>(length, elsewhere));
  }
  check(MatCreateAIJ(comm_, size, size, PETSC_DETERMINE, PETSC_DETERMINE, 0, near.data(), 0, far.data(),
                     matrix_.out()));
  check(MatSetOption(matrix_, MAT_ROW_ORIENTED, PETSC_FALSE));

  std::vector<PetscInt> columns;
  std::vector<double> values;
  for (Index c = 0; c < count(lumped_); ++c) {
    const auto row = static_cast<PetscInt>(first_row + c);
    const std::span<const Index> multipliers = faces_.multipliers(lumped_[c]);
    columns.assign(1, row);
    values.assign(1, 0);
    for (int face = 0; face < faces_each_; ++face) {
      const Index m = multipliers[face];
      const double own = conductances_[std::size_t(c) * faces_each_ + face];
      const bool eliminated = resistances_[m] > 0;
      const double coupling = eliminated ? own * (1 - own * resistances_[m]) : own;
      values[0] += coupling;
      values.push_back(-coupling);
      columns.push_back(static_cast<PetscInt>(eliminated ? rows[m] - row : rows[m]));
      if (eliminated || m == faces_.spare()) continue;
      const std::array ends{row, columns.back()};
      const std::array entries{-own, own};
      check(MatSetValues(matrix_, 1, &columns.back(), 2, ends.data(), entries.data(), ADD_VALUES));
    }
    check(MatSetValues(matrix_, 1, &row, count(columns), columns.data(), values.data(), ADD_VALUES));
  }
  Matrix local;
  for_each_exact_term([&](const FaceSystem::Term& term) {
    columns.clear();
    for (const Index m : term.multipliers) columns.push_back(static_cast<PetscInt>(rows[m]));
    local = term.matrix;
    check(MatSetValues(matrix_, count(columns), columns.data(), count(columns), columns.data(), local.data(),
                       ADD_VALUES));
  });
  check(MatAssemblyBegin(matrix_, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix_, MAT_FINAL_ASSEMBLY));
  residual_.resize(size);
  solution_.resize(size);
}

void FacePreconditioner::set_up_amg(const char* strong_threshold) {
  if (sum<GlobalIndex>(comm_, residual_.size()) == 0) return;  // every aggregate stands alone
  // BoomerAMG's settings can be reached through the options database alone.
  const DefaultOptions defaults("-hybrid_pc_hypre_boomeramg_", {{"coarsen_type", "HMIS"},
                                                                {"interp_type", "ext+i"},
                                                                {"P_max", "6"},
                                                                {"strong_threshold", strong_threshold},
                                                                {"relax_type_down", "l1scaled-SOR/Jacobi"},
                                                                {"relax_type_up", "l1scaled-SOR/Jacobi"},
                                                                {"no_CF", "true"}});
  check(PCCreate(comm_, amg_.out()));
  check(PCSetOptionsPrefix(amg_, "hybrid_"));
  check(PCSetOperators(amg_, matrix_, matrix_));
  check(PCSetType(amg_, PCHYPRE));
  check(PCHYPRESetType(amg_, "boomeramg"));
  check(PCSetFromOptions(amg_));
  check(PCSetUp(amg_));
}

void FacePreconditioner::cycle() const {
  const Owned<Vec> residual = view_as_vec(comm_, residual_);
  const Owned<Vec> solution = view_as_vec(comm_, solution_);
  if (walls_ == nullptr) return check(PCApply(amg_, residual, solution));
  Vector step(solution_.size());
  Vector left(solution_.size());
  const Owned<Vec> step_view = view_as_vec(comm_, step);
  const Owned<Vec> left_view = view_as_vec(comm_, left);
  check(PCApply(walls_, residual, solution));
  for (PC next : {PC(amg_), PC(walls_)}) {
    check(MatResidual(matrix_, residual, solution, left_view));
    check(PCApply(next, left_view, step_view));
    check(VecAXPY(solution, 1, step_view));
  }
}

void FacePreconditioner::correct(const Eigen::Ref<const Vector>& residual, Eigen::Ref<Vector> x) const {
  const Index size = faces_.size();
  const Vector& scale = faces_.row_scale();
  on_faces_.head(size) = residual.cwiseProduct(resistances_.head(size)).cwiseQuotient(scale);
  on_faces_[faces_.spare()] = 0;
  faces_.halo().update(on_faces_.data());
  const double* conductance = conductances_.data();
  for (Index c = 0; c < count(lumped_); ++c) {
    double total = 0;
    for (const Index m : faces_.multipliers(lumped_[c])) total += *conductance++ * on_faces_[m];
    residual_[c] = total;
  }
  for (Index k = 0; k < count(kept_); ++k)
    residual_[count(lumped_) + k] = residual[kept_[k]] / scale[kept_[k]];

  cycle();

  on_faces_.setZero();
  conductance = conductances_.data();
  for (Index c = 0; c < count(lumped_); ++c) {
    const double pressure = solution_[c];
    for (const Index m : faces_.multipliers(lumped_[c])) on_faces_[m] += *conductance++ * pressure;
  }
  faces_.halo().accumulate(on_faces_.data());
  x += on_faces_.head(size).cwiseProduct(resistances_.head(size)).cwiseQuotient(scale);
  for (Index k = 0; k < count(kept_); ++k) x[kept_[k]] += solution_[count(lumped_) + k] / scale[kept_[k]];
}

void FacePreconditioner::apply_scaled(const double* in, double* out) const {
  const Eigen::Map<const Vector> b(in, faces_.size());
  Eigen::Map<Vector> x(out, faces_.size());
  x = jacobi_.cwiseProduct(b);
  if (!smooths_) return correct(b, x);
  left_.resize(b.size());
  faces_.apply_scaled(out, left_.data());
  left_ = b - left_;
  correct(left_, x);
  faces_.apply_scaled(out, left_.data());
  x += jacobi_.cwiseProduct(b - left_);
}

}  // namespace cutflux::internal

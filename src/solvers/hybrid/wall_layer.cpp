#include "solvers/hybrid/wall_layer.h"

#include "core/log.h"

namespace cutflux::internal {

namespace {

/// A coarse cell that conducts much better than its finer neighbours fixes the mean of their multipliers, and
/// Jacobi's method cannot move the rest. That begins where they add this many times its own resistance.
constexpr double dominance = 4;

/// Collective, by multiplier: 0 for those of the layer, and else `none`. Only own entries are complete.
std::vector<GlobalIndex> mark_layer(const FaceSystem& faces) {
  const System& system = faces.system();
  const Mesh& mesh = system.mesh();
  std::vector<GlobalIndex> marks(faces.derived().end(), none);
  const auto mark = [&](Index m) {
    faces.derived().for_each_source(m, [&](Index source, double /*weight*/) { marks[source] = 0; });
  };
  for (Index macro = mesh.regular_count(); macro < faces.macro_count(); ++macro)
    std::ranges::for_each(faces.multipliers(macro), mark);
  for (Index cell = 0; mesh.statistics().levels > 0 && cell < mesh.regular_count(); ++cell) {
    for (int face = 0; face < mesh.grid().faces(); ++face) {
      const Index first = system.dofs().of_face(cell, face);
      if (system.finer_diagonal(first) <= dominance * system.flux_diagonal()[first]) continue;
      for (int i = 0; i < system.element().face_size(); ++i) mark(faces.multiplier(first + i));
    }
  }
  marks[faces.spare()] = none;
  faces.halo().accumulate(marks.data(), MPI_MAX);
  return marks;
}

}  // namespace

WallLayer::WallLayer(const FaceSystem& faces, const Vector& diagonal) : faces_(faces) {
  const LogEvent event("FactoriseWalls");
  const System& system = faces.system();
  if (!on_any_rank(system.comm(), faces.macro_count() > system.mesh().regular_count() ||
                                      system.mesh().statistics().levels > 0))
    return;
  std::vector<GlobalIndex> rows = mark_layer(faces);
  for (Index m = 0; m < faces.size(); ++m) {
    if (rows[m] != none) multipliers_.push_back(m);
  }
  if (!on_any_rank(system.comm(), !multipliers_.empty())) return;
  GlobalIndex row = offset_of(system.comm(), count(multipliers_));
  for (const Index m : multipliers_) rows[m] = row++;
  faces.halo().update(rows.data());
  load_.resize(count(multipliers_));
  solution_.resize(count(multipliers_));
  load_view_ = view_as_vec(system.comm(), load_);
  solution_view_ = view_as_vec(system.comm(), solution_);
  Vector scales(faces.spare() + 1);
  // A face between two dead ends passes nothing, so its row is zero. The layer leaves that multiplier alone.
  scales.head(faces.size()) =
      (diagonal.array() == 0).select(0, diagonal.cwiseAbs().cwiseSqrt().cwiseInverse());
  faces.halo().update(scales.data());
  scales_ = scales(multipliers_);
  // The multipliers of a coupling each join several aggregates. On flat cells they need two levels of fill,
  // in an order that keeps them beside their faces. In three dimensions the higher orders cannot afford that.
  const bool fills = system.problem().regions.size() > 1 && system.element().face_size() <= 3;
  // PETSc's overlap and orderings, and most of what a user might choose, need the whole matrix.
  const bool upper_half =
      size_of(system.comm()) == 1 && !fills && system.problem().method.walls == Walls::sealed &&
      !has_option("-hybrid_walls_pc_type") && !has_option("-hybrid_walls_pc_factor_mat_ordering_type");
  factorise(assemble(rows, scales, upper_half), fills, upper_half);
}

Owned<Mat> WallLayer::assemble(const std::vector<GlobalIndex>& rows, const Vector& scales,
                               bool upper_half) const {
  MPI_Comm comm = faces_.system().comm();
  // The multipliers of couplings do not come in runs of a face's size.
  const int block = faces_.system().problem().regions.size() == 1 ? faces_.system().element().face_size() : 1;
  const DerivedEntries& derived = faces_.derived();
  const auto touches_layer = [&](Index m) {
    if (!derived.contains(m)) return rows[m] != none;
    return std::ranges::any_of(derived.terms(m), [&](const auto& term) { return rows[term.source] != none; });
  };
  std::optional<DerivedEntries::Expansion> expansion;
  std::vector<Index> places;
  const auto for_each_macro = [&](const auto& visit) {
    for (Index macro = 0; macro < faces_.macro_count(); ++macro) {
      std::span<const Index> multipliers = faces_.multipliers(macro);
      if (std::ranges::none_of(multipliers, touches_layer)) continue;
      expansion.reset();
      if (derived.contains(std::ranges::max(multipliers)))
        multipliers = expansion.emplace(derived.expand(multipliers)).sources;
      places.clear();
      for (Index i = 0; i < count(multipliers); ++i) {
        if (rows[multipliers[i]] != none) places.push_back(i);
      }
      std::ranges::sort(places, {}, [&](Index i) { return rows[multipliers[i]]; });  // PETSc is quicker so
      visit(macro, multipliers);
    }
  };

  std::vector<Index> lengths(rows.size());
  for_each_macro([&](Index /*macro*/, std::span<const Index> multipliers) {
    for (Index i = 0; i < count(places); ++i)
      lengths[multipliers[places[i]]] += (count(places) - (upper_half ? i : 0)) / block;
  });
  faces_.halo().accumulate(lengths.data());
  const Index size = count(multipliers_) / block;
  const GlobalIndex elsewhere = sum<GlobalIndex>(comm, size) - size;
  std::vector<PetscInt> near(size);
  std::vector<PetscInt> far(size);
  for (Index row = 0; row < size; ++row) {
    const Index length = lengths[multipliers_[std::size_t(row) * block]];
    near[row] = std::min(length, size);
    far[row] = static_cast<PetscInt>(std::min<GlobalIndex>(length, elsewhere));
  }
  Owned<Mat> matrix;
  check(MatCreate(comm, matrix.out()));
  check(MatSetSizes(matrix, count(multipliers_), count(multipliers_), PETSC_DETERMINE, PETSC_DETERMINE));
  check(MatSetType(matrix, upper_half ? MATSBAIJ : block == 1 ? MATAIJ : MATBAIJ));
  check(MatXAIJSetPreallocation(matrix, block, near.data(), far.data(), near.data(), far.data()));
  if (upper_half) check(MatSetOption(matrix, MAT_IGNORE_LOWER_TRIANGULAR, PETSC_TRUE));

  std::vector<PetscInt> columns;
  std::vector<double> values;
  for_each_macro([&](Index macro, std::span<const Index> multipliers) {
    columns.clear();
    for (Index i = 0; i < count(places); i += block) {
      columns.push_back(static_cast<PetscInt>(rows[multipliers[places[i]]] / block));
    }
    const auto add = [&](const auto& share) {
      values.resize(places.size() * places.size());
      auto value = values.begin();
      for (const Index i : places) {
        const double scale = scales[multipliers[i]];
        for (const Index j : places) *value++ = scale * share(i, j) * scales[multipliers[j]];
      }
    };
    if (expansion) {
      add(Matrix(expansion->matrix.transpose() * (faces_.matrix(macro) * expansion->matrix)));
    } else {
      add(faces_.matrix(macro));
    }
    const auto set_values = block == 1 ? MatSetValues : MatSetValuesBlocked;
    check(set_values(matrix, count(columns), columns.data(), count(columns), columns.data(), values.data(),
                     ADD_VALUES));
  });
  for (const Index m : multipliers_) {
    const auto row = static_cast<PetscInt>(rows[m]);
    if (scales[m] == 0) check(MatSetValue(matrix, row, row, 1, ADD_VALUES));
  }
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  return matrix;
}

void WallLayer::factorise(Mat matrix, bool fills, bool upper_half) {
  MPI_Comm comm = faces_.system().comm();
  std::vector<std::array<std::string, 2>> options{{"pc_factor_levels", fills ? "2" : "0"},
                                                  {"pc_factor_mat_ordering_type", fills ? "rcm" : "natural"},
                                                  {"pc_factor_shift_type", "none"}};
  // A rank's overlapping share is a copy, which factors without fill may overwrite.
  const auto is_users = [](const char* name) { return has_option(std::string("-hybrid_walls_sub_") + name); };
  if (size_of(comm) > 1 && !fills &&
      std::ranges::none_of(std::array{"pc_type", "pc_factor_levels", "pc_factor_mat_ordering_type"},
                           is_users))
    options.push_back({"pc_factor_in_place", "true"});
  const DefaultOptions defaults(size_of(comm) == 1 ? "-hybrid_walls_" : "-hybrid_walls_sub_", options);
  check(PCCreate(comm, factor_.out()));
  check(PCSetOptionsPrefix(factor_, "hybrid_walls_"));
  check(PCSetOperators(factor_, matrix, matrix));
  check(PCSetType(factor_, upper_half ? PCICC : size_of(comm) == 1 ? PCILU : PCASM));
  check(PCSetFromOptions(factor_));
  check(PCSetUp(factor_));
  check(PCSetUpOnBlocks(factor_));
  if (has_option("-hybrid_walls_pc_type")) return;

  // The factors are all that is needed from here on, so the matrix gives way to one that takes no memory.
  Owned<Mat> stand_in;
  check(MatCreateShell(comm, count(multipliers_), count(multipliers_), PETSC_DETERMINE, PETSC_DETERMINE,
                       nullptr, stand_in.out()));
  check(PCSetReusePreconditioner(factor_, PETSC_TRUE));
  check(PCSetOperators(factor_, stand_in, stand_in));
}

void WallLayer::relax(Overlap overlap, double factor, const double* residual, double* x) const {
  if (factor_ == nullptr) return;
  const LogEvent event("SmoothWalls");
  for (Index i = 0; i < count(multipliers_); ++i) load_[i] = scales_[i] * residual[multipliers_[i]];
  check(PCASMSetType(factor_, overlap == Overlap::read ? PC_ASM_RESTRICT : PC_ASM_INTERPOLATE));
  check(PCApply(factor_, load_view_, solution_view_));
  for (Index i = 0; i < count(multipliers_); ++i) x[multipliers_[i]] += factor * scales_[i] * solution_[i];
}

}  // namespace cutflux::internal

#include <fmt/core.h>

#include "api/states.h"
#include "darcy/data_checks.h"
#include "io/description/settings.h"
#include "solvers/assembled.h"
#include "solvers/shell.h"

namespace cutflux {
namespace internal {
namespace {

Owned<Mat> make_nest(const System& system) {
  const Owned<Mat> whole = assemble_matrix(system, Pins(system));
  const std::array<Owned<IS>, 2> owned_fields = make_fields(system);
  const std::array<IS, 2> fields{owned_fields[0], owned_fields[1]};
  std::array<Owned<Mat>, 4> owned_blocks;
  std::array<Mat, 4> blocks{};
  for (int i = 0; i < 4; ++i) {
    check(MatCreateSubMatrix(whole, fields[i / 2], fields[i % 2], MAT_INITIAL_MATRIX, owned_blocks[i].out()));
    blocks[i] = owned_blocks[i];
  }
  Owned<Mat> nest;
  check(MatCreateNest(system.comm(), 2, fields.data(), 2, fields.data(), blocks.data(), nest.out()));
  return nest;
}

/// Collective: the system's unknowns, from those of the assembled matrix.
Vector unscaled(const System& system, Vec scaled) {
  PetscInt size = none;
  if (scaled != nullptr) check(VecGetLocalSize(scaled, &size));
  if (on_any_rank(system.comm(), size != system.size())) {
    throw CollectiveError(
        "The vector is not laid out as the system's. Make it by VecDuplicate of right_hand_side().",
        ExitCode::bad_input);
  }
  const double* values = nullptr;
  check(VecGetArrayRead(scaled, &values));
  Vector x = Eigen::Map<const Vector>(values, size).cwiseProduct(system.norm().row_scale());
  check(VecRestoreArrayRead(scaled, &values));
  if (system.boundary().any_floating()) {
    const Pins pins(system);
    double* dual = x.data() + system.flux_size();
    pins.set_means(pins.values(dual), dual);
  }
  return x;
}

SolverSettings checked_settings(const System& system, const cutflux::Solver& solver) {
  SolverSettings settings;
  collectively(system.comm(), [&] { settings = checked_solver(solver, InputKey()); });
  if (system.forms().added_terms().is_dissipative) return settings;
  if (settings.type != SolverType::automatic && settings.type != SolverType::direct) {
    throw CollectiveError(
        fmt::format(
            "The {} solver needs added terms that are symmetric and not negative, and these are not. Use "
            "SolverType::direct, or a solver of your own on System::matrix.",
            name_of(settings.type)),
        ExitCode::bad_input);
  }
  settings.type = SolverType::direct;
  return settings;
}

}  // namespace

SystemState::SystemState(std::shared_ptr<const MeshState> mesh_state, Problem posed,
                         const std::vector<Term>& terms)
    : mesh(std::move(mesh_state)), problem(std::move(posed)), boundary(problem, *mesh->mesh) {
  try {
    system =
        std::make_unique<System>(problem, *mesh->mesh, boundary, integrate_terms(*mesh, boundary, terms));
  } catch (const CollectiveError& error) {
    // A condition that holds nowhere is often the cause, and there will be no solution to tell of it.
    Words sentences = boundary.warnings();
    sentences.insert(sentences.begin(), error.what());
    throw CollectiveError(joined(sentences, " "), error.code());
  }
  warnings = boundary.warnings();
  std::ranges::copy(system->wells().warnings(), std::back_inserter(warnings));
  const Words of_data =
      check_data(problem, *mesh->mesh, {&system->forms().resistance(), system->source_size()});
  warnings.insert(warnings.end(), of_data.begin(), of_data.end());
  misses_data = !of_data.empty();
}

cutflux::Solution solve_or_throw(const std::shared_ptr<const SystemState>& source,
                                 const cutflux::Solver& solver, Vector& x,
                                 const std::function<void(KSP)>& adjust) {
  const System& system = *source->system;
  const SolverSettings settings = checked_settings(system, solver);
  const OptionsScope options(solver.petsc_options);
  const SolveReport report =
      solve(system, settings, x, solver.progress ? solver.progress : silent, {}, adjust);
  if (!report.converged)
    throw cutflux::Error(convergence_failure(report, settings), cutflux::Error::Kind::not_converged);
  return make_solution(source, x, {name_of(report.type), report.iterations, report.residual});
}

std::string convergence_failure(const SolveReport& report, const SolverSettings& settings) {
  return fmt::format(
      "The {} solver did not converge: the residual is {:.2e} after {} iterations, and the tolerance "
      "{:.2e}. No solution was written. {}",
      name_of(report.type), report.residual, report.iterations, settings.tolerance,
      report.iterations >= settings.max_iterations
          ? "Raise solver.max_iterations, or try another solver.type."
          : "It has stalled: try another solver.type, a stabilisation, or a wider solver.tolerance.");
}

}  // namespace internal

using internal::check;
using internal::public_call;

System::System(const Mesh& mesh, const Problem& problem, const std::vector<Term>& terms)
    : state_(public_call([&] {
        const std::shared_ptr<const internal::MeshState>& cut = internal::Access::state(mesh);
        internal::Problem posed;
        internal::collectively(cut->comm, [&] { posed = pose(cut->input, problem); });
        return internal::make_state<internal::SystemState>(cut, std::move(posed), terms);
      })) {}

Mat System::matrix() const {
  return public_call([&]() -> Mat {
    if (state_->nest == nullptr) state_->nest = internal::make_nest(*state_->system);
    return state_->nest;
  });
}

Vec System::right_hand_side() const {
  return public_call([&]() -> Vec {
    if (state_->right_hand_side != nullptr) return state_->right_hand_side;
    const internal::System& system = *state_->system;
    internal::Vector scaled = system.right_hand_side().cwiseProduct(system.norm().row_scale());
    const internal::Owned<Vec> view = internal::view_as_vec(system.comm(), scaled);
    check(VecDuplicate(view, state_->right_hand_side.out()));
    check(VecCopy(view, state_->right_hand_side));
    return state_->right_hand_side;
  });
}

Solution System::solution(Vec x, double tolerance) const {
  return public_call([&] {
    const internal::System& system = *state_->system;
    const internal::Vector unknowns = internal::unscaled(system, x);
    // This is the norm that the caller's solver sees. cutflux's own solvers give the mass rows more weight.
    const auto norm = [&](const internal::Vector& rows) {
      return std::sqrt(
          internal::sum(system.comm(), rows.cwiseProduct(system.norm().row_scale()).squaredNorm()));
    };
    const double left = norm(system.residual(unknowns));
    const double residual = left == 0 ? 0 : left / norm(system.right_hand_side());
    if (!(residual <= tolerance)) {
      throw Error(
          fmt::format("The vector is no solution: its residual is {:.2e}, and the tolerance {:.2e}. Iterate "
                      "further, and test the residual without the preconditioner.",
                      residual, tolerance),
          Error::Kind::not_converged);
    }
    return internal::make_solution(state_, unknowns, {"custom", 0, residual});
  });
}

Solution System::solve(const Solver& solver, const std::function<void(KSP)>& adjust) const {
  return public_call([&] {
    internal::Vector x;
    return internal::solve_or_throw(state_, solver, x, adjust);
  });
}

Solution solve(const Mesh& mesh, const Problem& problem, const Solver& solver) {
  return System(mesh, problem).solve(solver);
}

}  // namespace cutflux

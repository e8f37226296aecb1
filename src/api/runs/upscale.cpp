#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "api/case_loading.h"
#include "api/runs/admission.h"
#include "api/runs/checkpointer.h"
#include "api/runs/result_writer.h"
#include "darcy/carryover.h"
#include "io/output/output_folder.h"
#include "results/periodic.h"
#include "results/upscaling.h"

namespace cutflux::internal {
namespace {

constexpr std::string_view axis_names = "xyz";
constexpr const char* axis_folder_prefix = "along_";

/// The name of the figure that a solve along a periodic axis adds for each row of the tensor.
std::string row_name(int row) { return fmt::format("tensor_{}", axis_names[row]); }

/// Solves along an axis, and returns what the summary needs of it. The permeability is in square metres.
FinishedSolve solve_axis(const RunContext& context, int axis, const Case& input, Analysis& analysis,
                         Checkpointer& checkpointer, ResultWriter& writer) {
  context.progress(fmt::format("\nalong {}", axis_names[axis]));
  const Grid& grid = input.problem.grid;
  analysis.set_drive(unit_drop(grid, axis));
  analysis.solve(&checkpointer);
  if (!analysis.converged()) return {ExitCode::not_converged, {}, {}};
  if (context.writes() && input.output.fields) {
    writer.write_fields(analysis, fmt::format("{}{}", axis_folder_prefix, axis_names[axis]));
    analysis.record_output();
  }
  const Summary& summary = analysis.summary();
  const double length = grid.upper[axis] - grid.lower[axis];
  const auto outflow = [&](int end) { return summary.boundaries[end].flow_rate.value_or(NAN); };
  const double permeability = grid.periodic[axis]
                                  ? summary.mean_velocity[axis] * length
                                  : effective_permeability(grid, axis, (outflow(1) - outflow(0)) / 2);
  const Summary::Solver solver = summary.solver.value_or(Summary::Solver{});
  const Summary::Mass mass = summary.mass.value_or(Summary::Mass{});
  const Summary::Estimate estimate = summary.estimate.value_or(Summary::Estimate{});
  FinishedSolve result{ExitCode::done,
                       analysis.missed_tolerance(),
                       {{"permeability", permeability},
                        {"solver", solver.type},
                        {"residual", solver.residual},
                        {"imbalance", mass.imbalance},
                        {"wall_leak", mass.wall_leak},
                        {"estimate", estimate.relative_error},
                        {"caveat", estimate.caveat}}};
  for (int row = 0; grid.periodic[axis] && row < grid.dimension; ++row)
    result.figures.emplace_back(row_name(row), summary.mean_velocity[row] * length);
  return result;
}

template <class T>
std::optional<T> find_figure(const FinishedSolve& solve, const std::string& name) {
  for (const auto& [key, value] : solve.figures) {
    if (key == name && std::holds_alternative<T>(value)) return std::get<T>(value);
  }
  return std::nullopt;
}

template <class T>
T figure(const FinishedSolve& solve, const std::string& name) {
  if (const auto value = find_figure<T>(solve, name)) return *value;
  throw CollectiveError("The checkpoint has no " + name + " for a finished axis. Leave out --restart.",
                        ExitCode::bad_input);
}

/// The summary gets the worst figures of the axes.
void record_worst(const std::vector<FinishedSolve>& solves, int iterations, Summary& summary) {
  if (solves.empty()) return;
  Summary::Solver solver{figure<std::string>(solves.back(), "solver"), iterations, true};
  Summary::Mass mass;
  for (const FinishedSolve& solve : solves) {
    solver.residual = std::max(solver.residual, figure<double>(solve, "residual"));
    mass = {std::max(mass.imbalance, figure<double>(solve, "imbalance")),
            std::max(mass.wall_leak, figure<double>(solve, "wall_leak"))};
  }
  summary.solver = solver;
  summary.mass = mass;
  summary.estimate.reset();
  Summary::Estimate worst;
  for (const FinishedSolve& solve : solves) {
    const auto estimate = find_figure<double>(solve, "estimate");
    if (!estimate) return;  // a checkpoint of format 1 has none
    worst.relative_error = std::max(worst.relative_error, *estimate);
    if (worst.caveat.empty()) worst.caveat = figure<std::string>(solve, "caveat");
  }
  summary.estimate = worst;
}

/// An entry between a periodic axis and another is not defined. The row and the column of a periodic axis
/// with no path round the box are zero.
void complete_tensor(const Grid& grid, Effective& effective) {
  const auto is_blocked = [&](int axis) { return effective.connected_porosity[axis] == 0; };
  for (int i = 0; i < grid.dimension; ++i) {
    for (int j = 0; j < grid.dimension; ++j) {
      double& entry = effective.tensor[i][j];
      if (is_blocked(i) || is_blocked(j)) entry = 0;
      if (!grid.periodic[i] || !grid.periodic[j]) entry = i == j ? effective.permeability[i] : NAN;
    }
  }
  PrincipalAxes principal = principal_axes(grid, effective.tensor);
  effective.principal_values = std::move(principal.values);
  effective.principal_axes = std::move(principal.axes);
}

void show(const Progress& progress, const Effective& effective) {
  const auto text = [](double value) { return std::isnan(value) ? "-" : fmt::format("{:.8g}", value); };
  progress(fmt::format("\nporosity {:.8g}\n{:<6} {:>16} {:>20} {:>16}", effective.porosity, "axis",
                       "permeability", "connected porosity", "tortuosity"));
  for (int axis = 0; axis < count(effective.permeability); ++axis) {
    progress(fmt::format("{:<6} {:>16} {:>20} {:>16}", axis_names[axis], text(effective.permeability[axis]),
                         text(effective.connected_porosity[axis]), text(effective.tortuosity[axis])));
  }
  for (int row = 0; row < count(effective.tensor); ++row) {
    std::string line = row == 0 ? "\ntensor" : "      ";
    for (const double entry : effective.tensor[row]) line += fmt::format(" {:>16}", text(entry));
    progress(line);
  }
  for (int i = 0; i < count(effective.principal_values); ++i) {
    progress(fmt::format("principal value {:.8g} along ({:.4f})", effective.principal_values[i],
                         fmt::join(effective.principal_axes[i], ", ")));
  }
}

void refuse_what_has_no_meaning(const CaseInput& stated, const std::string& axes, const Problem& problem) {
  if (std::ranges::count(problem.interfaces, Interface::Type::fracture, &Interface::type) > 0) {
    throw CollectiveError(
        fmt::format(
            "{}: an [[interface]] that is a fracture exchanges fluid with the regions, so the case has no "
            "effective permeability. Use cutflux run; or type = \"barrier\", or no interface for plain "
            "contact.",
            stated.file.empty() ? "case" : stated.file.string()),
        ExitCode::bad_input);
  }
  if (axes.find_first_not_of(axis_names) != std::string::npos) {
    throw CollectiveError(
        fmt::format("The axes are {}. Name them by the letters x, y and z.", in_quotes(axes)),
        ExitCode::bad_input);
  }
  if (problem.grid.dimension == 2 && axes.find('z') != std::string::npos) {
    throw CollectiveError("--axis z: the case has two dimensions. Choose x or y.", ExitCode::bad_input);
  }
}

/// The geometry and the permeability of a case.
Case read_material(MPI_Comm comm, CaseInput stated, const std::string& axes) {
  require_same_on_all_ranks(comm, std::hash<std::string>()(axes), "axes");
  // The case's boundary conditions are ignored, and it need not have any.
  stated.overrides.emplace_back(R"(boundary=[{on="all", flux=0}])");
  stated.overrides.emplace_back("transport={}");  // a tracer names those conditions
  Case input = checked_case(comm, stated);
  refuse_what_has_no_meaning(stated, axes, input.problem);
  keep_material_only(input.problem);
  input.problem.method.varying = variation_of(input.problem);
  if (axes.size() != 1 && !input.adapt) input.problem.carryover = std::make_shared<Carryover>();
  if (!axes.empty()) input.definition.values["--axis"] = axes;
  return input;
}

Upscaled upscale_case(const RunContext& context, const CaseInput& stated, const std::string& axes) {
  // A restart keeps the fields of its finished axes, since it will not write them again.
  const ResultSet results(context.comm, context.output);
  if (context.writes()) results.set_aside(context.restart ? axis_folder_prefix : "");
  const Case input = read_material(context.comm, stated, axes);
  const Problem& problem = input.problem;
  admit_case(context.comm, input, Purpose::solve);  // before the checkpointer reads all data files
  Checkpointer checkpointer(context, input.definition, input.checkpoint);
  if (context.writes()) {
    if (checkpointer.finished().empty()) results.set_aside();
    prepare_output_folder(context.comm, context.output);
  }

  Analysis analysis(context, input);
  admit_solve(analysis, input);
  ResultWriter writer(context.comm, context.output, analysis.summary(), context.warn);
  Summary& summary = analysis.summary();
  const double volume = box_volume(problem.grid);
  const std::vector<double> unknown(problem.grid.dimension, NAN);
  Effective effective{unknown, summary.geometry.volume / volume, unknown, unknown};
  const Grid& grid = problem.grid;
  if (grid.is_periodic()) effective.tensor.assign(grid.dimension, unknown);
  const Point winding = grid.is_periodic() ? winding_volumes(problem, analysis.first_mesh()) : Point{};
  std::size_t solves = 0;
  int iterations = 0;
  bool converged = true;
  for (int axis = 0; axis < problem.grid.dimension; ++axis) {
    effective.connected_porosity[axis] =
        (grid.periodic[axis] ? winding[axis] : connected_volume(analysis.first_mesh(), axis)) / volume;
    if (!converged || (!axes.empty() && axes.find(axis_names[axis]) == std::string::npos)) continue;
    if (effective.connected_porosity[axis] == 0) {
      effective.permeability[axis] = 0;
      const char name = axis_names[axis];
      analysis.warn(fmt::format(
          "The permeability along {} is 0, because no path through the domain {}.", name,
          grid.periodic[axis] ? "goes round the box that way" : fmt::format("joins {0}min to {0}max", name)));
      continue;
    }
    if (solves == checkpointer.finished().size()) {
      FinishedSolve result = solve_axis(context, axis, input, analysis, checkpointer, writer);
      converged = result.outcome == ExitCode::done;
      if (!converged) continue;
      iterations = std::max(iterations, summary.solver.value_or(Summary::Solver{}).iterations);
      checkpointer.finish(std::move(result));
    }
    const FinishedSolve& finished = checkpointer.finished()[solves++];
    const auto permeability = figure<double>(finished, "permeability");
    const double unit = problem.regions[0].permeability.unit;
    effective.permeability[axis] = permeability / unit;
    for (int row = 0; grid.periodic[axis] && row < grid.dimension; ++row)
      effective.tensor[row][axis] = figure<double>(finished, row_name(row)) / unit;
    effective.tortuosity[axis] =
        effective.porosity * uniform_permeability(problem).value_or(NAN) / permeability;
  }
  if (converged) record_worst(checkpointer.finished(), iterations, summary);
  if (converged && input.adapt) {
    for (const FinishedSolve& solve : checkpointer.finished()) {
      if (!solve.message.empty()) analysis.miss_tolerance(solve.message);
    }
    summary.adapt = {analysis.missed_tolerance().empty(), checkpointer.steps()};
  }
  if (summary.unknowns == 0) {  // no axis was solved in this run
    summary.unknowns = count_unknowns(analysis.mesh(), problem.method.element);
    analysis.check_problem();
  }
  summary.boundaries.clear();
  summary.interfaces.clear();
  summary.mean_velocity.clear();
  if (grid.is_periodic()) complete_tensor(grid, effective);
  summary.effective = effective;
  show(context.progress, effective);
  finish(context, analysis, context.writes() ? &writer : nullptr);
  analysis.require_convergence();
  if (context.writes()) writer.mark_solved();
  Upscaled result{effective, Access::wrap<cutflux::Summary>(std::make_shared<Summary>(summary))};
  if (const auto shortfall = analysis.shortfall(writer.failure()))
    result.shortfall = public_error(*shortfall);
  return result;
}

}  // namespace
}  // namespace cutflux::internal

cutflux::Upscaled cutflux::upscale(MPI_Comm comm, const CaseInput& input, const std::string& axes,
                                   const RunOptions& options) {
  const internal::RunContext context(comm, "upscale", options);
  return public_command(context,
                        [&] { return internal::upscale_case(context, input, internal::lower_case(axes)); });
}

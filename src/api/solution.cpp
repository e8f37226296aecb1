#include <fmt/core.h>

#include <cmath>

#include "api/states.h"
#include "io/output/output_folder.h"
#include "io/output/solution_fields.h"
#include "io/words.h"
#include "results/errors.h"
#include "results/marking.h"
#include "results/periodic.h"
#include "results/readings.h"
#include "results/solution_checks.h"

namespace cutflux {

using internal::public_call;

cutflux::Solution internal::make_solution(const std::shared_ptr<const SystemState>& source, const Vector& x,
                                          SolverReport report) {
  const auto state = std::make_shared<SolutionState>(
      SolutionState{source, std::move(report), solution_of(*source->system, x), {}});
  state->balances = compute_balances(*source->system, state->solution);
  const System& system = *source->system;
  state->estimate = estimate_error(system, state->solution, state->report.residual);
  if (state->estimate.is_still)
    state->balances.imbalance = state->balances.wall_leak = 0;  // shares of nothing
  if (system.mesh().grid().is_periodic()) state->mean_velocity = mean_velocity(system, state->solution);
  state->warnings = check_solution(system, state->solution, state->balances);
  state->hides_condition = on_any_rank(
      system.comm(), !sites_hiding_conditions(system.mesh(), system.boundary(), system.dofs()).empty());
  return Access::wrap<cutflux::Solution>(state);
}

std::int64_t Solution::unknowns() const { return state_->system->system->unknowns(); }

SolverReport Solution::solver() const { return state_->report; }

MassBalance Solution::mass() const { return {state_->balances.imbalance, state_->balances.wall_leak}; }

Estimate Solution::estimate() const {
  internal::Words faults;
  if (state_->system->mesh->joins_pieces)
    faults.emplace_back("cells that join separate pieces of the domain");
  if (state_->hides_condition) faults.emplace_back("a condition that is hidden within the cells");
  if (state_->system->misses_data) faults.emplace_back("data that vary more finely than the mesh can see");
  if (!state_->balances.wells.empty() && mesh().levels() > 0)
    faults.emplace_back("two of the coarsest cells round each well");
  internal::Words sentences;
  if (state_->estimate.is_still) sentences.emplace_back("Nothing flows, to within the solver's tolerance.");
  if (!faults.empty())
    sentences.push_back("The estimate does not cover " + internal::joined(faults, ", nor ") + ".");
  return {state_->estimate.relative_error, internal::joined(sentences, " ")};
}

Mesh Solution::mesh() const { return internal::Access::wrap<Mesh>(state_->system->mesh); }

std::vector<BoundaryBalance> Solution::boundaries() const {
  const internal::Boundary& boundary = state_->system->boundary;
  std::vector<BoundaryBalance> result;
  for (std::size_t i = 0; i < boundary.names().size(); ++i) {
    result.push_back({boundary.names()[i], boundary.areas()[i], state_->balances.flow_rates[i],
                      state_->balances.mean_pressures[i]});
  }
  return result;
}

BoundaryBalance Solution::boundary(const std::string& name) const {
  for (const BoundaryBalance& balance : boundaries()) {
    if (balance.name == name) return balance;
  }
  throw Error(fmt::format("There is no boundary {}. {}", internal::in_quotes(name),
                          internal::suggestion(name, state_->system->boundary.names())),
              Error::Kind::bad_input);
}

std::vector<InterfaceBalance> Solution::interfaces() const {
  const std::vector<internal::Region>& regions = state_->system->problem.regions;
  std::vector<InterfaceBalance> result;
  for (const auto& [first, second, area, flow_rate, drained] : state_->balances.interfaces)
    result.push_back({{regions[first].name, regions[second].name}, area, flow_rate, drained});
  return result;
}

Point Solution::mean_velocity() const {
  if (const std::optional<Point>& mean = state_->mean_velocity) return *mean;
  throw Error(
      "Only a periodic box has a mean velocity. Set grid.periodic, or use the flow rates of the boundaries.",
      Error::Kind::bad_input);
}

std::vector<WellBalance> Solution::wells() const {
  const internal::System& system = *state_->system->system;
  std::vector<WellBalance> result;
  for (const auto& [rate, pressure] : state_->balances.wells) {
    const std::size_t i = result.size();
    result.push_back({system.problem().wells[i].name, rate, pressure, system.wells().open_lengths()[i]});
  }
  return result;
}

WellBalance Solution::well(const std::string& name) const {
  for (const WellBalance& balance : wells()) {
    if (balance.name == name) return balance;
  }
  throw Error(fmt::format("There is no well {}. {}", internal::in_quotes(name),
                          internal::suggestion(name, internal::names_of(state_->system->problem.wells))),
              Error::Kind::bad_input);
}

std::vector<std::string> Solution::warnings() const {
  std::vector<std::string> all = state_->system->mesh->warnings;
  const std::vector<std::string>& own = state_->system->warnings;
  all.insert(all.end(), own.begin(), own.end());
  all.insert(all.end(), state_->warnings.begin(), state_->warnings.end());
  return all;
}

Errors Solution::errors() const {
  const auto found = public_call([&] { return compute_errors(*state_->system->system, state_->solution); });
  if (!found) {
    throw Error("There is no exact solution to measure errors against. Set physics.exact, for all regions.",
                Error::Kind::bad_input);
  }
  return {found->velocity_l2.value_or(NAN), found->pressure_l2.value_or(NAN),
          found->postprocessed_pressure_l2.value_or(NAN), found->divergence_l2, found->divergence_max};
}

std::vector<std::optional<Values>> internal::sample_solution(
    const SolutionState& state, const std::vector<Point>& points,
    const std::function<Point(Index cell)>& carried) {
  const SystemState& source = *state.system;
  std::vector<std::optional<Values>> result;
  result.reserve(points.size());
  for (const auto& at :
       take_readings(*source.system, state.solution, source.mesh->directory(), points, carried)) {
    std::optional<Values>& values = result.emplace_back();
    if (!at) continue;
    values = {at->velocity, at->pressure, at->postprocessed_pressure, at->divergence, at->region};
    if (!carried) continue;
    values->time_from_inflow = at->of_cell[0];
    values->time_to_outflow = at->of_cell[1];
    values->concentration = at->of_cell[2];
  }
  return result;
}

std::vector<std::optional<Values>> Solution::sample(const std::vector<Point>& points) const {
  return public_call([&] { return sample_solution(*state_, points); });
}

Values Solution::at(const Point& point) const {
  const std::optional<Values> values = sample({point})[0];
  public_call([&] {
    internal::collectively(state_->system->mesh->comm, [&] {
      if (values) return;
      throw internal::InputError(
          fmt::format("The point {} is outside the domain. Solution::sample allows for that.",
                      internal::to_string(point)));
    });
  });
  return values.value_or(Values{});
}

FieldPiece internal::fields_of(const SolutionState& state, const std::vector<Field>& by_cell) {
  const System& system = *state.system->system;
  FieldPiece piece;
  collectively(system.comm(),
               [&] { piece = solution_fields(system, state.solution, state.estimate, by_cell); });
  return piece;
}

void internal::write_solution(const SolutionState& state, const std::filesystem::path& folder,
                              const std::vector<Field>& by_cell) {
  MPI_Comm comm = state.system->mesh->comm;
  prepare_output_folder(comm, folder);
  write_fields(comm, folder, fields_of(state, by_cell));
}

FieldPiece Solution::fields() const {
  return public_call([&] { return fields_of(*state_); });
}

void Solution::write(const std::filesystem::path& folder) const {
  public_call([&] { write_solution(*state_, folder); });
}

}  // namespace cutflux

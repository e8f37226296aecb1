#include <fmt/core.h>

#include "api/case_loading.h"
#include "api/runs/admission.h"
#include "api/runs/checkpointer.h"
#include "api/runs/result_writer.h"
#include "io/output/output_folder.h"

namespace cutflux {
namespace internal {

/// What stands behind a public Solved.
struct RunState {
  RunState(RunContext given, Case read) : context(std::move(given)), input(std::move(read)) {}

  RunContext context;
  Case input;
  std::optional<Analysis> analysis;
  std::optional<cutflux::Error> shortfall;
};

namespace {

std::shared_ptr<RunState> run_case(const RunContext& given, const CaseInput& stated) {
  if (given.writes()) ResultSet(given.comm, given.output).set_aside();
  auto state = make_state<RunState>(given, checked_case(given.comm, stated));
  RunContext& context = state->context;
  const Case& input = state->input;
  admit_case(context.comm, input, Purpose::solve);  // before the checkpointer reads all data files
  Checkpointer checkpointer(context, input.definition, input.checkpoint);
  if (context.writes()) prepare_output_folder(context.comm, context.output);

  Analysis& analysis = state->analysis.emplace(context, input);
  admit_solve(analysis, input);
  analysis.check_porosity();
  analysis.solve(&checkpointer);
  analysis.transport(checkpointer);
  ResultWriter writer(context.comm, context.output, analysis.summary(), context.warn);
  if (context.writes() && analysis.converged()) {
    // The job may be killed while it writes the fields, for want of time or memory.
    writer.write_solution(analysis, input.output, [&] {
      analysis.record_costs();
      writer.write_summary();
    });
  }
  finish(context, analysis, context.writes() ? &writer : nullptr);
  analysis.require_convergence();
  if (context.writes()) writer.mark_solved();
  if (const auto shortfall = analysis.shortfall(writer.failure()))
    state->shortfall = public_error(*shortfall);
  context = RunContext(MPI_COMM_NULL, {});  // the caller's functions and communicator may not last
  return state;
}

}  // namespace
}  // namespace internal

using internal::Access;

Solved run(MPI_Comm comm, const CaseInput& input, const RunOptions& options) {
  const internal::RunContext context(comm, "run", options);
  return Access::wrap<Solved>(public_command(context, [&] { return internal::run_case(context, input); }));
}

Solution Solved::solution() const { return state_->analysis->solution(); }

std::optional<Transported> Solved::transported() const {
  const auto carried = state_->analysis->carried();
  return carried ? std::optional(Access::wrap<Transported>(carried)) : std::nullopt;
}

Summary Solved::summary() const {
  return Access::wrap<Summary>(std::make_shared<internal::Summary>(state_->analysis->summary()));
}

std::optional<Error> Solved::shortfall() const { return state_->shortfall; }

std::vector<std::string> Solved::write(const std::filesystem::path& folder) const {
  return internal::public_call([&] {
    const internal::Analysis& analysis = *state_->analysis;
    MPI_Comm comm = analysis.mesh().comm();  // the caller may have freed its own
    internal::ResultSet(comm, folder).set_aside();
    internal::prepare_output_folder(comm, folder);
    internal::Summary summary = analysis.summary();
    std::vector<std::string> warnings;
    internal::ResultWriter writer(comm, folder, summary,
                                  [&](const std::string& line) { warnings.push_back(line); });
    writer.write_solution(analysis, state_->input.output, [] {});
    writer.write_summary();
    writer.mark_solved();
    if (const auto failure = writer.failure()) throw internal::CollectiveError(*failure);
    return warnings;
  });
}

std::string Summary::json() const { return json_of(*state_); }

double Summary::number(const std::string& key) const {
  internal::Words keys;
  for (const auto& [name, value] : figures_of(*state_)) {
    if (!std::holds_alternative<double>(value)) continue;
    if (name == key) return std::get<double>(value);
    keys.push_back(name);
  }
  throw Error(fmt::format("The summary has no number {}. {}", internal::in_quotes(key),
                          internal::suggestion(key, keys)),
              Error::Kind::bad_input);
}

std::vector<std::string> Summary::warnings() const { return state_->warnings; }

}  // namespace cutflux

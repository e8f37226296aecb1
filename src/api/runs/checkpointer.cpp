#include "api/runs/checkpointer.h"

#include <fmt/core.h>

#include <algorithm>
#include <csignal>

#include "io/data/memory_array.h"
#include "io/file_checksum.h"
#include "io/words.h"

namespace cutflux::internal {
namespace {

// Reasons to stop, with numbers that no signal has.
constexpr int on_request = 999;
constexpr int out_of_time = 1000;
constexpr int by_stop_file = 1001;
constexpr const char* stop_file_name = "stop";
/// Each look is a request to the file system's server.
constexpr double seconds_between_looks = 1;
/// The time that is kept back for a first checkpoint, whose cost is unknown, and for the launcher.
constexpr double spare_share = 0.05;
constexpr double most_spare_seconds = 300;
constexpr std::size_t differences_shown = 6;

}  // namespace

Checkpointer::Checkpointer(const RunContext& context, const Definition& definition,
                           CheckpointSettings settings)
    : context_(context), settings_(settings), header_{definition.values, {}} {
  if (!context.writes()) return;
  header_.problem["command"] = context.command;
  std::map<std::filesystem::path, std::uint64_t> checksums;  // the rows of a study share their files
  for (const auto& [key, file] : definition.files) {
    if (!checksums.contains(file)) checksums[file] = content_checksum(context.comm, file);
    header_.problem[key] = fmt::format("content {:016x}", checksums[file]);
  }
  for (const auto& [key, array] : definition.arrays)
    header_.problem[key] = fmt::format("values {:016x}", checksum_of(open_memory(*array, key)));
  if (context.restart) resume();
}

void Checkpointer::resume() {
  resumed_ = find_checkpoint(context_.comm, context_.output, context_.warn);
  if (!resumed_) {
    context_.progress("restart   no checkpoint in " + context_.output.string() + ": starting afresh");
    return;
  }
  CheckpointHeader saved = read_checkpoint_header(context_.comm, *resumed_);
  if (Words changes = differences(saved.problem, header_.problem); !changes.empty()) {
    if (changes.size() > differences_shown + 1) {
      changes[differences_shown] = fmt::format("and {} more", changes.size() - differences_shown);
      changes.resize(differences_shown + 1);
    }
    throw CollectiveError(
        fmt::format("{} is the checkpoint of a different problem: {}. Undo the change, leave "
                    "out --restart, or choose another folder with --output.",
                    resumed_->string(), joined(changes, "; ")),
        ExitCode::bad_input);
  }
  header_ = std::move(saved);
  is_saved_ = true;
  const std::string solves =
      finished().empty() ? "" : fmt::format("{} finished solves and ", finished().size());
  context_.progress(fmt::format("restart   from {}, after {}{} iterations", resumed_->string(), solves,
                                header_.iterations));
  if (header_.tracer.empty()) return;
  SavedTracer tracer{
      std::exchange(header_.tracer, {}), {}, read_checkpoint_concentrations(context_.comm, *resumed_)};
  for (const Cell& cell : saved_states().value().cells) tracer.cells.push_back(cell.key());
  saved_tracer_ = std::move(tracer);
}

void Checkpointer::finish(FinishedSolve result) {
  header_.finished.push_back(std::move(result));
  header_.iterations = 0;
  resumed_.reset();
  saved_states_.reset();
  saved_tracer_.reset();
  last_tracer_step_.reset();
  is_saved_ = false;
  if (poll().save) save_and_go_on({});
}

void Checkpointer::stop_if_asked() {
  const int reason = poll().stop;
  if (reason == 0) return;
  if (!is_saved_) save({});
  stop(reason);
}

const std::optional<CellStates>& Checkpointer::saved_states() {
  if (const auto file = std::exchange(resumed_, std::nullopt))
    saved_states_ = read_checkpoint_states(context_.comm, *file);
  return saved_states_;
}

SolveReport Checkpointer::solve(const System& system, const SolverSettings& settings, Vector& x) {
  if (!on_any_rank(context_.comm, x.size() > 0)) {
    stop_if_asked();
  } else if (const int reason = poll().stop) {
    save(states_of(system, x));
    stop(reason);
  }
  if (saved_states()) x = vector_of(system, *std::exchange(saved_states_, std::nullopt));
  std::optional<double> last_iteration;
  const Observer observer = [&](const Iterate& iterate) {
    ++header_.iterations;
    ++unsaved_iterations_;
    if (last_iteration) iteration_seconds_ = std::max(iteration_seconds_, MPI_Wtime() - *last_iteration);
    const Due due = poll();
    if (due.save && due.stop == 0) save_and_go_on(states_of(system, iterate()));
    last_iteration = MPI_Wtime();
    return due.stop == 0;
  };
  const SolveReport report = internal::solve(system, settings, x, context_.progress, observer);
  // A converged solve is saved too, as there may be no time left for its output.
  if (const int reason = poll().stop) {
    save(states_of(system, x));
    stop(reason);
  }
  return report;
}

void Checkpointer::after_tracer_step(const System& system, const Vector& x, const TracerRun& run) {
  ++unsaved_iterations_;
  if (last_tracer_step_) iteration_seconds_ = std::max(iteration_seconds_, MPI_Wtime() - *last_tracer_step_);
  const Due due = poll();
  if (due.stop != 0) {
    save(states_of(system, x), &run);
    stop(due.stop);
  }
  if (due.save) save_and_go_on(states_of(system, x), &run);
  last_tracer_step_ = MPI_Wtime();
}

bool Checkpointer::sees_stop_file() {
  if (context_.writes() && !has_seen_stop_file_ && rank_of(context_.comm) == 0 && MPI_Wtime() >= next_look_) {
    std::error_code ignored;
    has_seen_stop_file_ = is_regular_file(context_.output / stop_file_name, ignored);
    next_look_ = MPI_Wtime() + seconds_between_looks;
  }
  return has_seen_stop_file_;
}

Checkpointer::Due Checkpointer::poll() {
  const double now = MPI_Wtime();
  int reason = context_.stop();
  if (reason < 0 || reason > on_request) reason = on_request;
  if (sees_stop_file()) reason = by_stop_file;
  if (const auto walltime = context_.walltime; walltime && reason == 0) {
    const double spare = std::min(spare_share * *walltime, most_spare_seconds);
    const double needed = 2 * (iteration_seconds_ + save_seconds_) + spare;
    if (now - context_.start_time + needed > *walltime) reason = out_of_time;
  }
  const bool by_time = settings_.every_seconds > 0 && now - last_save_ >= settings_.every_seconds;
  const bool by_count = settings_.every_iterations > 0 && unsaved_iterations_ >= settings_.every_iterations;
  std::array<int, 2> found{reason, by_time || by_count ? 1 : 0};
  reduce_in_place(context_.comm, std::span<int>(found), MPI_MAX);
  return {found[0], found[1] != 0 && !saved_tracer_ && context_.writes()};
}

void Checkpointer::save(const CellStates& states, const TracerRun* tracer) {
  if (saved_tracer_ || !context_.writes()) return;
  const double start = MPI_Wtime();
  CheckpointHeader header = header_;
  std::vector<double> concentrations;
  if (tracer != nullptr) {
    header.tracer = tracer->history();
    concentrations = tracer->network().by_cell(tracer->concentrations());
    if (!header.steps.empty()) header.steps.pop_back();  // a restart takes the last step of adapting again
  }
  write_checkpoint(context_.comm, context_.output, header, states, concentrations);
  save_seconds_ = std::max(save_seconds_, MPI_Wtime() - start);
  is_saved_ = true;
}

void Checkpointer::save_and_go_on(const CellStates& states, const TracerRun* tracer) {
  try {
    save(states, tracer);
    context_.progress("        checkpoint written");
  } catch (const CollectiveError& error) {
    context_.warn(std::string("No checkpoint was written; any earlier one stands. ") + error.what());
  }
  last_save_ = MPI_Wtime();
  unsaved_iterations_ = 0;
}

void Checkpointer::stop(int reason) const {
  if (std::error_code error; has_seen_stop_file_) {  // or it would stop the restart too
    std::filesystem::remove(context_.output / stop_file_name, error);
  }
  const char* cause = reason == out_of_time    ? "before the walltime ran out"
                      : reason == by_stop_file ? "on finding the file \"stop\""
                      : reason == SIGTERM      ? "on SIGTERM"
                      : reason == SIGUSR1      ? "on SIGUSR1"
                                               : "on request";
  if (!context_.writes()) throw CollectiveError(fmt::format("Stopped {}.", cause), ExitCode::checkpointed);
  throw CollectiveError(fmt::format("Stopped {}, with a checkpoint in {}. Add --restart to go on.", cause,
                                    context_.output.string()),
                        ExitCode::checkpointed);
}

}  // namespace cutflux::internal

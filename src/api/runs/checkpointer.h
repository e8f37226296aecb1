// Decides when a command saves its work and when it stops, and hands back what an earlier run saved.
//
// A command is a series of solves: one for `run`, one an axis for `upscale`, one a row for `study`. A
// checkpoint holds the results of those that are finished, and the iterate of the next. An adaptive solve
// has one of those for each step, and a tracer is saved with the solve that it follows. All members are
// collective. With no output folder nothing is saved, but the command can be stopped all the same. To stop is
// to throw a CollectiveError with ExitCode::checkpointed.
#pragma once

#include "api/runs/context.h"
#include "io/case/case_file.h"
#include "io/output/checkpoint_file.h"
#include "solvers/solver.h"

namespace cutflux::internal {

class Checkpointer {
 public:
  /// With --restart, opens the latest checkpoint, and refuses one of another problem. The context must
  /// outlive the checkpointer.
  Checkpointer(const RunContext& context, const Definition& definition, CheckpointSettings settings);

  /// The solves that this run and earlier ones have finished, in order.
  [[nodiscard]] const std::vector<FinishedSolve>& finished() const { return header_.finished; }
  /// Adds to them, and saves if that is due.
  void finish(FinishedSolve result);

  /// The finished steps of adapting, which are saved with all else.
  std::vector<AdaptStep>& steps() { return header_.steps; }
  /// The iterate that an earlier run saved, if any, until `solve` takes it. Its cells give its mesh.
  const std::optional<CellStates>& saved_states();

  /// Saves and stops if that is asked for. Call it between the phases of set-up.
  void stop_if_asked();

  /// Solves from the saved iterate, or else from x unless that is empty, and saves or stops on the way. x is
  /// the result.
  SolveReport solve(const System& system, const SolverSettings& settings, Vector& x);

  /// The tracer that an earlier run saved after the last solve, if any.
  std::optional<SavedTracer> take_saved_tracer() { return std::exchange(saved_tracer_, std::nullopt); }
  /// Saves or stops if that is due. The tracer moves with the flow x; a step counts as an iteration.
  void after_tracer_step(const System& system, const Vector& x, const TracerRun& run);

 private:
  /// `stop` is 0, or the reason to stop: a signal's number, the stop file, or the end of the time.
  struct Due {
    int stop = 0;
    bool save = false;
  };

  void resume();
  /// Whether to save and whether to stop. If one rank has a reason, all get it.
  [[nodiscard]] Due poll();
  /// Not collective: only the first rank looks, and not at every call.
  bool sees_stop_file();
  void save(const CellStates& states, const TracerRun* tracer = nullptr);
  /// A failure is only a warning: the work itself may still succeed.
  void save_and_go_on(const CellStates& states, const TracerRun* tracer = nullptr);
  [[noreturn]] void stop(int reason) const;

  const RunContext& context_;
  CheckpointSettings settings_;
  CheckpointHeader header_;
  std::optional<std::filesystem::path> resumed_;  ///< the checkpoint, until its iterate has been read
  std::optional<CellStates> saved_states_;
  /// While there is one, nothing is saved: the checkpoint that it is from holds more.
  std::optional<SavedTracer> saved_tracer_;
  std::optional<double> last_tracer_step_;
  bool is_saved_ = false;  ///< the folder holds all of finished()
  int unsaved_iterations_ = 0;
  bool has_seen_stop_file_ = false;
  double next_look_ = 0;  ///< for that file
  double last_save_ = MPI_Wtime();
  double save_seconds_ = 0;
  double iteration_seconds_ = 0;
};

}  // namespace cutflux::internal

// The phases of a run. Each records its figures in the summary, and shows them in brief. All are collective.
#pragma once

#include "api/adapter.h"
#include "api/runs/context.h"
#include "io/case/case_file.h"
#include "io/output/summary.h"
#include "results/upscaling.h"

namespace cutflux::internal {

class Checkpointer;

class Analysis {
 public:
  /// Cuts the geometry, and with [adapt] refines for its thin features. Both arguments must outlive the
  /// analysis.
  Analysis(const RunContext& context, const Case& input);

  /// Takes this in place of the case's, from the next solve on.
  void set_drive(Drive drive) { drive_ = std::move(drive); }
  /// Finds where the boundary conditions hold, and gives the warnings of a solve, without one.
  void check_problem();
  /// Assembles and solves; with [adapt], step by step from the first mesh. Whether that converged is in the
  /// summary.
  void solve(Checkpointer* checkpointer = nullptr);
  /// With [transport], checks a porosity that varies, so that a fault in it costs no solve.
  void check_porosity();
  /// With [transport] and a converged solution, finds the times of flight and runs the tracer. If that fails,
  /// the flow stands, and `shortfall` tells.
  void transport(Checkpointer& checkpointer);

  /// Counts the time of whatever was done since the last phase as output.
  void record_output();
  /// Does that, and records the totals of time and memory.
  void record_costs();
  /// Throws unless the last solver converged.
  void require_convergence() const;
  /// The first of these: a failure of transport, that of `writing`, and a tolerance that adapting has missed.
  [[nodiscard]] std::optional<CollectiveError> shortfall(
      const std::optional<CollectiveError>& writing = {}) const;

  /// That of the last solve, and the one that each solve starts from.
  [[nodiscard]] const Mesh& mesh() const { return *mesh_->mesh; }
  [[nodiscard]] const Mesh& first_mesh() const { return *first_mesh_->mesh; }
  /// For a solve that has converged.
  [[nodiscard]] const cutflux::Solution& solution() const;
  /// Null unless the times of flight were found.
  [[nodiscard]] std::shared_ptr<const TransportState> carried() const { return transport_; }
  Summary& summary() { return summary_; }
  [[nodiscard]] const Summary& summary() const { return summary_; }
  [[nodiscard]] bool converged() const { return summary_.solver && summary_.solver->converged; }

  void warn(const std::string& warning);
  /// For `shortfall`: the tolerance of adapting was missed.
  void miss_tolerance(const std::string& message) { missed_tolerance_ = message; }
  [[nodiscard]] const std::string& missed_tolerance() const { return missed_tolerance_; }

 private:
  [[nodiscard]] Problem problem() const;
  [[nodiscard]] const System& system() const;
  void use_mesh(std::shared_ptr<const MeshState> mesh);
  /// Assembles and solves on the present mesh, and returns the unknowns.
  Vector solve_once(Checkpointer* checkpointer);
  void solve_adaptively(Checkpointer* checkpointer);
  void run_tracer(Checkpointer& checkpointer);
  void give_warnings();
  void record_boundaries(const Boundary& boundary);
  void record_results();

  const RunContext& context_;
  const Case& case_;
  Drive drive_;
  Stopwatch phase_;
  Summary summary_;
  std::optional<Adapter> adapter_;
  std::shared_ptr<const MeshState> first_mesh_;
  std::shared_ptr<const MeshState> mesh_;
  std::shared_ptr<const SystemState> system_;
  std::optional<cutflux::Solution> solution_;
  Vector unknowns_;  ///< of the solution, for the checkpoints of a tracer
  std::shared_ptr<TransportState> transport_;
  std::optional<CollectiveError> transport_failure_;
  std::string failure_;  ///< of the last solve
  std::string missed_tolerance_;
};

}  // namespace cutflux::internal

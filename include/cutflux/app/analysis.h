// The phases of a run. Each records its figures in the summary, and shows them in brief. All are collective.
#pragma once

#include "cutflux/app/invocation.h"
#include "cutflux/darcy/system.h"
#include "cutflux/io/summary.h"

namespace cutflux::internal {

class Checkpointer;

class Analysis {
 public:
  /// Cuts the geometry. Both arguments must outlive the analysis.
  Analysis(const Invocation& invocation, const Case& input);

  /// Finds where the case's boundary conditions hold.
  void match_boundaries();
  /// Then assembles and solves. Whether that converged is in the summary.
  void solve(Checkpointer* checkpointer = nullptr);
  /// Writes the fields of a converged solution into a folder that exists.
  void write_solution(const std::filesystem::path& folder);

  /// Adds the time of whatever was done since the last phase, as output, and the totals of time and memory.
  void record_costs();
  /// Does that, and writes summary.json.
  void finish();
  /// Throws unless the solver converged.
  void require_convergence() const;

  [[nodiscard]] const Mesh& mesh() const { return *mesh_; }
  [[nodiscard]] const System& system() const { return *system_; }
  [[nodiscard]] const Solution& solution() const { return solution_; }
  Summary& summary() { return summary_; }
  [[nodiscard]] bool converged() const { return summary_.solver && summary_.solver->converged; }

  void warn(const std::string& warning);

 private:
  void record_results();

  const Invocation& invocation_;
  const Case& case_;
  Stopwatch phase_;
  Summary summary_;
  std::unique_ptr<Mesh> mesh_;
  std::unique_ptr<Boundary> boundary_;
  std::unique_ptr<System> system_;
  Solution solution_;
};

}  // namespace cutflux::internal

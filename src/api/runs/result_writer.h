// Writes the results of an analysis into a folder, and lists them there. All members are collective.
#pragma once

#include "api/runs/analysis.h"
#include "io/output/result_set.h"

namespace cutflux::internal {

class ResultWriter {
 public:
  /// `summary` gains the warnings of writing, which `warn` is given too. It must outlive the writer.
  ResultWriter(MPI_Comm comm, const std::filesystem::path& folder, Summary& summary, Progress warn)
      : comm_(comm), folder_(folder), results_(comm, folder), summary_(summary), warn_(std::move(warn)) {}

  // These two write a converged solution. If they fail, the summary can still be written, and `failure`
  // tells.

  /// Into a folder within the writer's, which is created if need be.
  void write_fields(const Analysis& analysis, const std::filesystem::path& within = {});
  /// All that `run` writes but the summary. `before_fields` is called if there are any.
  void write_solution(const Analysis& analysis, const OutputSettings& settings,
                      const std::function<void()>& before_fields);

  void write_summary() const;
  void mark_solved() const { results_.mark_solved(); }

  /// The first.
  [[nodiscard]] std::optional<CollectiveError> failure() const;

 private:
  void write_line(const SolutionState& solved, const OutputLine& line);
  void write_breakthrough(const Breakthrough& curves);
  void attempt(const std::function<void()>& write);
  void warn(const std::string& warning);

  MPI_Comm comm_;
  std::filesystem::path folder_;
  ResultSet results_;
  Summary& summary_;
  Progress warn_;
  std::string failure_;
};

/// Records the costs, and says that the command is over. With a writer it also writes the summary.
void finish(const RunContext& context, Analysis& analysis, const ResultWriter* writer);

}  // namespace cutflux::internal

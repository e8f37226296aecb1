#include "api/runs/result_writer.h"

#include <fmt/core.h>

#include "api/transport_state.h"
#include "io/output/breakthrough.h"
#include "io/output/solution_lines.h"

namespace cutflux::internal {

void ResultWriter::attempt(const std::function<void()>& write) {
  try {
    write();
  } catch (const CollectiveError& error) {
    if (failure_.empty()) failure_ = error.what();
    summary_.warnings.emplace_back(error.what());
  }
}

void ResultWriter::warn(const std::string& warning) {
  summary_.warnings.push_back(warning);
  warn_(warning);
}

void ResultWriter::write_fields(const Analysis& analysis, const std::filesystem::path& within) {
  for (const char* file : field_files) results_.add(within / file);
  const std::vector<Field> carried = analysis.carried() ? analysis.carried()->fields() : std::vector<Field>();
  const std::filesystem::path folder = within.empty() ? folder_ : folder_ / within;
  attempt([&] { internal::write_solution(*Access::state(analysis.solution()), folder, carried); });
}

void ResultWriter::write_line(const SolutionState& solved, const OutputLine& line) {
  results_.add(line.name + ".csv");
  const bool writes = rank_of(comm_) == 0;
  const std::vector<Point> points = writes ? points_of(line) : std::vector<Point>{};
  const SystemState& source = *solved.system;
  const auto readings = take_readings(*source.system, solved.solution, source.mesh->directory(), points);
  attempt([&] {
    collectively(comm_, [&] {
      if (writes) write_readings(source.problem, points, readings, folder_ / (line.name + ".csv"));
    });
  });
  if (!on_any_rank(comm_, std::ranges::any_of(readings, &std::optional<Reading>::has_value)))
    warn("No point of the line " + in_quotes(line.name) + " is in the domain. Check its ends.");
}

void ResultWriter::write_breakthrough(const Breakthrough& curves) {
  for (const char* file : {breakthrough_table, breakthrough_plot, breakthrough_script}) results_.add(file);
  attempt([&] {
    std::string notice;
    collectively(comm_, [&] {
      if (rank_of(comm_) != 0) return;
      internal::write_breakthrough(folder_, curves);
      notice = plot_breakthrough(folder_).value_or("");
    });
    notice.resize(maximum(comm_, count(notice)));
    MPI_Bcast(notice.data(), count(notice), MPI_CHAR, 0, comm_);
    if (!notice.empty()) warn(notice);
  });
}

void ResultWriter::write_solution(const Analysis& analysis, const OutputSettings& settings,
                                  const std::function<void()>& before_fields) {
  if (analysis.carried() && analysis.carried()->figures.tracer)
    write_breakthrough(analysis.carried()->breakthrough);
  if (settings.fields) {
    before_fields();
    write_fields(analysis);
  }
  for (const OutputLine& line : settings.lines) write_line(*Access::state(analysis.solution()), line);
}

void ResultWriter::write_summary() const {
  results_.add("summary.json");
  collectively(comm_, [&] {
    if (rank_of(comm_) == 0) internal::write_summary(folder_ / "summary.json", summary_);
  });
}

std::optional<CollectiveError> ResultWriter::failure() const {
  if (failure_.empty()) return std::nullopt;
  return CollectiveError(failure_ + " The summary was written.");
}

void finish(const RunContext& context, Analysis& analysis, const ResultWriter* writer) {
  analysis.record_costs();
  if (writer != nullptr) writer->write_summary();
  const Summary& summary = analysis.summary();
  context.progress(fmt::format("\n{}  ({:.2f} s in all, {:.0f} MB)",
                               writer != nullptr ? "written to " + context.output.string() : "done",
                               summary.seconds.total, 1e-6 * double(summary.memory.peak_bytes_total)));
}

}  // namespace cutflux::internal

#include <fmt/core.h>

#include "api/runs/admission.h"
#include "api/runs/analysis.h"
#include "api/runs/checkpointer.h"
#include "app/invocation.h"
#include "io/output/output_folder.h"
#include "io/output/result_set.h"
#include "io/output/study_plot.h"

namespace cutflux::internal {
namespace {

/// The table is saved this often, in seconds, so that a job that is killed leaves its finished rows.
constexpr double saving_interval = 5;

/// Collective: all the work of one row. What the run has found before it fails stays in `result`.
void run_row(MPI_Comm comm, const Study& study, int row, Checkpointer& checkpointer, StudyRow& result) {
  Case input;
  collectively(comm, [&] { input = study.case_of(row); });
  input.notices.clear();  // they were shown when the study was read
  const RunContext quiet(comm, "study");
  admit_case(comm, input, Purpose::solve);
  Analysis analysis(quiet, input);
  admit_solve(analysis, input);
  analysis.check_porosity();
  analysis.solve(&checkpointer);
  analysis.transport(checkpointer);
  analysis.record_costs();
  result.figures = figures_of(analysis.summary());
  result.message = joined(analysis.summary().warnings, " ");
  analysis.require_convergence();
  if (const auto shortfall = analysis.shortfall()) throw CollectiveError(*shortfall);
}

/// An error of the type `Shared` fails only this row. It must be one that all ranks throw together.
template <class Shared>
StudyRow solve_row(MPI_Comm comm, const Study& study, int row, Checkpointer& checkpointer) {
  StudyRow result;
  try {
    run_row(comm, study, row, checkpointer, result);
  } catch (const Shared& error) {
    if (error.code() == ExitCode::checkpointed) throw;
    checkpointer.stop_if_asked();  // if it was the checkpoint that failed, the row is not to blame
    result.outcome = error.code();
    result.message = error.what();
  }
  return result;
}

void report_outcome(const Invocation& invocation, const std::vector<StudyRow>& rows,
                    const std::string& file) {
  const auto is_done = [](const StudyRow& row) { return row.outcome == ExitCode::done; };
  const auto done = std::count_if(rows.begin(), rows.end(), is_done);
  if (done == 0)
    throw CollectiveError("No row of the study was solved. The first: " + rows[0].message, rows[0].outcome);
  const auto warned = std::count_if(
      rows.begin(), rows.end(), [&](const StudyRow& row) { return is_done(row) && !row.message.empty(); });
  if (warned > 0)
    invocation.warn(fmt::format("{} of the rows have warnings: see the last column of {}.", warned, file));
  invocation.progress(fmt::format("\n{} of {} rows solved; written to {}  ({:.1f} s)", done, rows.size(),
                                  file, MPI_Wtime() - invocation.start_time));
}

}  // namespace

void study_command(const Invocation& invocation) {
  MPI_Comm comm = invocation.comm;
  const MemoryScope memory(comm, invocation.memory);
  const ResultSet results(comm, invocation.output, invocation.file.stem());
  results.set_aside();
  Study study;
  collectively(comm, [&] { study = read_study(invocation.file, invocation.overrides); });
  RunContext muted = invocation;
  Checkpointer checkpointer(muted, study.definition, study.checkpoint);
  muted.progress = silent;  // from here on the solvers' iterations would break up the table
  prepare_output_folder(comm, invocation.output);
  for (const std::string& notice : study.notices) invocation.warn(notice);
  invocation.progress(study.title);

  const std::filesystem::path file = invocation.output / (study.name + ".csv");
  for (const char* ending : {".csv", ".plot.json", ".png"}) results.add(study.name + ending);
  const auto solve = size_of(comm) == 1 ? solve_row<Error> : solve_row<CollectiveError>;
  StudyTable table(study);
  double next_saving = 0;
  for (int row = 0; row < study.rows(); ++row) {
    if (row == count(checkpointer.finished())) {
      StudyRow result = solve(comm, study, row, checkpointer);
      checkpointer.steps().clear();
      checkpointer.finish(std::move(result));
    }
    table.add(checkpointer.finished()[row]);
    invocation.progress(table.text(row));
    collectively(comm, [&] {
      if (rank_of(comm) != 0 || (row + 1 < study.rows() && MPI_Wtime() < next_saving)) return;
      table.write(file);
      next_saving = MPI_Wtime() + saving_interval;
    });
  }
  collectively(comm, [&] {
    if (rank_of(comm) != 0) return;
    if (const auto notice = plot_study(study, table, invocation.output)) invocation.warn(*notice);
  });
  report_outcome(invocation, table.rows(), file.string());
  results.mark_solved();
}

}  // namespace cutflux::internal

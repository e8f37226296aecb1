#include "cutflux/app/admission.h"
#include "cutflux/app/analysis.h"
#include "cutflux/app/checkpointer.h"
#include "cutflux/io/output_folder.h"
#include "cutflux/io/result_set.h"
#include "cutflux/io/solution_lines.h"
#include "cutflux/io/words.h"

namespace cutflux::internal {

void run_command(const Invocation& invocation) {
  const ResultSet results(invocation.comm, invocation.output);
  results.set_aside();
  const Case input = load_case(invocation);
  admit_case(invocation.comm, input, Purpose::solve);  // before the checkpointer reads all data files
  Checkpointer checkpointer(invocation, input.definition, input.checkpoint);
  prepare_output_folder(invocation.comm, invocation.output);

  Analysis analysis(invocation, input);
  admit_solve(analysis, input);
  analysis.match_boundaries();
  analysis.solve(&checkpointer);
  if (analysis.converged() && input.output.fields) {
    for (const char* file : field_files) results.add(file);
    analysis.write_solution(invocation.output);
  }
  if (analysis.converged()) {
    for (const OutputLine& line : input.output.lines) {
      results.add(line.name + ".csv");
      if (write_line(analysis.system(), analysis.solution(), line, invocation.output) > 0) continue;
      analysis.warn("No point of the line " + in_quotes(line.name) + " is in the domain. Check its ends.");
    }
  }
  results.add("summary.json");
  analysis.finish();
  analysis.require_convergence();
  results.mark_solved();
}

}  // namespace cutflux::internal

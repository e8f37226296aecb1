#include "cutflux/app/analysis.h"
#include "cutflux/app/checkpointer.h"
#include "cutflux/io/solution_lines.h"
#include "cutflux/io/words.h"

namespace cutflux::internal {

void run_command(const Invocation& invocation) {
  const Case input = load_case(invocation);
  Checkpointer checkpointer(invocation, input.definition, input.checkpoint);
  start_output(invocation);

  Analysis analysis(invocation, input);
  analysis.match_boundaries();
  analysis.solve(&checkpointer);
  if (analysis.converged() && input.output.fields) analysis.write_solution(invocation.output);
  if (analysis.converged()) {
    for (const OutputLine& line : input.output.lines) {
      if (write_line(analysis.system(), analysis.solution(), line, invocation.output) > 0) continue;
      analysis.warn("No point of the line " + in_quotes(line.name) + " is in the domain. Check its ends.");
    }
  }
  analysis.finish();
  analysis.require_convergence();
}

}  // namespace cutflux::internal

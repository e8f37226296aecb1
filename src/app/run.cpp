#include "cutflux/app/analysis.h"
#include "cutflux/app/checkpointer.h"

namespace cutflux::internal {

void run_command(const Invocation& invocation) {
  const Case input = load_case(invocation);
  Checkpointer checkpointer(invocation, input.definition, input.checkpoint);
  start_output(invocation);

  Analysis analysis(invocation, input);
  analysis.match_boundaries();
  analysis.solve(&checkpointer);
  if (analysis.converged() && input.output.fields) analysis.write_solution(invocation.output);
  analysis.finish();
  analysis.require_convergence();
}

}  // namespace cutflux::internal

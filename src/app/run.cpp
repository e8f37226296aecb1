#include "cutflux/app/analysis.h"
#include "cutflux/app/checkpointer.h"
#include "cutflux/io/solution_fields.h"

namespace cutflux::internal {

void run_command(const Invocation& invocation) {
  const Case input = load_case(invocation);
  Checkpointer checkpointer(invocation, input.definition, input.checkpoint);
  start_output(invocation);

  Analysis analysis(invocation, input);
  analysis.match_boundaries();
  analysis.solve(&checkpointer);
  if (analysis.converged() && input.output.fields) {
    FieldPiece piece;
    collectively(invocation.comm, [&] { piece = solution_fields(analysis.system(), analysis.solution()); });
    write_fields(invocation.comm, invocation.output, piece);
  }
  analysis.finish();
  analysis.require_convergence();
}

}  // namespace cutflux::internal

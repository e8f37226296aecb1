#include <fmt/core.h>

#include "cutflux/app/analysis.h"
#include "cutflux/solvers/choice.h"

namespace cutflux::internal {

void check_command(const Invocation& invocation) {
  const Case input = load_case(invocation);
  start_output(invocation);

  Analysis analysis(invocation, input);
  analysis.match_boundaries();
  Summary& summary = analysis.summary();
  summary.unknowns = count_unknowns(analysis.mesh(), input.problem.method.element);
  const GlobalIndex bytes =
      estimate_memory(input.problem, analysis.mesh(), summary.unknowns, input.solver.type);
  summary.memory.estimated_bytes = bytes;
  for (const Summary::Boundary& boundary : summary.boundaries) {
    invocation.progress(fmt::format("boundary  {}: area {:.8g}", boundary.name, boundary.area));
  }
  invocation.progress(fmt::format("a solve would have {} unknowns and need about {:.0f} MB", summary.unknowns,
                                  1e-6 * double(bytes)));
  analysis.finish();
}

}  // namespace cutflux::internal

#include <fmt/core.h>

#include <cmath>

#include "api/case_loading.h"
#include "api/runs/admission.h"
#include "api/runs/result_writer.h"
#include "app/invocation.h"
#include "core/memory.h"
#include "io/output/output_folder.h"

namespace cutflux::internal {

void check_command(const Invocation& invocation) {
  const MemoryScope memory(invocation.comm, invocation.memory);
  ResultSet(invocation.comm, invocation.output).set_aside();
  const Case input = checked_case(invocation.comm, invocation);
  prepare_output_folder(invocation.comm, invocation.output);

  admit_case(invocation.comm, input, Purpose::mesh);
  Analysis analysis(invocation, input);
  analysis.check_problem();
  analysis.check_porosity();
  Summary& summary = analysis.summary();
  summary.unknowns = count_unknowns(analysis.mesh(), input.problem.method.element);
  const Footprint need =
      estimate_footprint(input.problem, analysis.mesh(), summary.unknowns, workload_of(input));
  const GlobalIndex bytes =
      std::max<GlobalIndex>(std::llround(need.peak), sum(invocation.comm, peak_memory_bytes()));
  summary.memory.estimated_bytes = bytes;
  for (const Summary::Boundary& boundary : summary.boundaries) {
    invocation.progress(fmt::format("boundary  {}: area {:.8g}", boundary.name, boundary.area));
  }
  for (const Summary::Well& well : summary.wells)
    invocation.progress(fmt::format("well      {}: open length {:.8g}", well.name, well.length));
  invocation.progress(
      fmt::format("a solve would have {} unknowns and need about {:.0f} MB, of which the program and the "
                  "mesh hold {:.0f} MB",
                  summary.unknowns, 1e-6 * double(bytes), 1e-6 * need.held));
  if (double(bytes) > memory_at_hand().bytes * summary.ranks)
    invocation.progress("that is more than there is here: " + describe_memory_at_hand());
  const ResultWriter writer(invocation.comm, invocation.output, summary, invocation.warn);
  finish(invocation, analysis, &writer);
}

}  // namespace cutflux::internal

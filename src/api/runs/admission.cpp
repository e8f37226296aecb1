#include "api/runs/admission.h"

#include "solvers/capacity.h"

namespace cutflux::internal {

Workload workload_of(const Case& input) {
  return {input.solver.type, input.output.fields, input.output.condition_number};
}

void admit_case(MPI_Comm comm, const Case& input, Purpose purpose) {
  check_capacity(comm, input.problem);  // first, since no amount of memory would mend it
  check_footprint(comm, input.problem, purpose);
}

void admit_solve(Analysis& analysis, const Case& input) {
  if (const auto warning = check_footprint(input.problem, analysis.mesh(), workload_of(input)))
    analysis.warn(*warning);
}

}  // namespace cutflux::internal

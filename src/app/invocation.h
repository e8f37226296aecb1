// The commands of the program. Each is collective. Where it cannot go on it throws an error that all ranks
// share: CollectiveError, or the public Error.
#pragma once

#include "api/runs/context.h"

namespace cutflux::internal {

/// What the command line asks for.
struct Invocation : RunContext, CaseInput {
  Invocation() : RunContext(MPI_COMM_WORLD, {}, {.output = "output"}) {}

  std::string axes;  ///< for `upscale`, by their letters; empty for all
};

/// Solves a case, and writes its summary and fields.
void run_command(const Invocation& invocation);

/// Finds the effective permeability, porosity and tortuosity along the axes of the box.
void upscale_command(const Invocation& invocation);

/// Cuts the geometry of a case, and writes a summary with an estimate of the memory that a solve needs.
void check_command(const Invocation& invocation);

/// Solves a case for each combination of the values that a study sweeps, and writes a table and plots.
void study_command(const Invocation& invocation);

/// Writes a commented case, fitted to the STL file or image in Invocation::file if there is one. A raw image
/// needs its size.
void init_command(const Invocation& invocation, const std::filesystem::path& target,
                  const std::vector<int>& size);

}  // namespace cutflux::internal

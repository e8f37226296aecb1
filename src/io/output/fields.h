// Writes fields on an unstructured mesh, for ParaView and meshio. docs/output.md describes the files.
#pragma once

#include <mpi.h>

#include <filesystem>

#include "core/types.h"
#include "cutflux/fields.h"

namespace cutflux::internal {

/// Collective. Writes solution.h5 and solution.xdmf into a folder that exists; nothing is gathered. If it
/// fails, all ranks throw CollectiveError and earlier files stay as they were.
void write_fields(MPI_Comm comm, const std::filesystem::path& folder, const FieldPiece& piece);

}  // namespace cutflux::internal

// The solution along a line, as a CSV file. docs/output.md gives its columns.
#pragma once

#include "cutflux/darcy/system.h"
#include "cutflux/io/case_file.h"

namespace cutflux::internal {

/// Collective: writes NAME.csv into the folder, and returns the number of points that are in the domain. A
/// point that several cells share takes its values from the one with the lowest key, whichever rank has that.
Index write_line(const System& system, const Solution& solution, const OutputLine& line,
                 const std::filesystem::path& folder);

}  // namespace cutflux::internal

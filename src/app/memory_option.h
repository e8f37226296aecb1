#pragma once

#include <string>

namespace cutflux::internal {

/// The bytes in the value of --memory, such as "500M" or "1.5GB", in powers of 1024 as queues count them;
/// infinity for "unlimited". Throws CollectiveError, as all ranks have the same command line.
double parse_memory(const std::string& text);

}  // namespace cutflux::internal

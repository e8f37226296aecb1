// Fluid enters and leaves the domain by *ports*, each of which has a name: the boundaries, the wells, the
// source, and each fracture.
#pragma once

#include "darcy/problem.h"

namespace cutflux::internal {

inline constexpr const char* source_port = "physics.source";
std::string fracture_port(const Problem& problem, const Interface& interface);

/// The names of all ports that a problem may have, each once. Their indices number the ports.
std::vector<std::string> port_names(const Problem& problem);

}  // namespace cutflux::internal

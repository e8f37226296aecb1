#include "transport/ports.h"

#include <algorithm>

namespace cutflux::internal {

std::string fracture_port(const Problem& problem, const Interface& interface) {
  return problem.regions[interface.first].name + "/" + problem.regions[interface.second].name;
}

std::vector<std::string> port_names(const Problem& problem) {
  std::vector<std::string> names;
  const auto add = [&](const std::string& name) {
    if (std::ranges::count(names, name) == 0) names.push_back(name);
  };
  for (const BoundaryCondition& condition : problem.boundaries) add(condition.name);
  for (const Well& well : problem.wells) add(well.name);
  for (const Region& region : problem.regions) {
    if (!region.source.is_zero()) add(source_port);
  }
  for (const Interface& interface : problem.interfaces) {
    if (interface.type == Interface::Type::fracture) add(fracture_port(problem, interface));
  }
  return names;
}

}  // namespace cutflux::internal

// How hard the tests try. The environment variable CUTFLUX_TEST_EFFORT multiplies the number of random cases,
// and above 1 it adds the slow variants of others. CUTFLUX_TEST_SEEDS, such as "17 40-60", names the cases.
#pragma once

#include <cstdlib>
#include <sstream>
#include <string>
#include <vector>

namespace cutflux::testing {

inline int effort() {
  const char* given = std::getenv("CUTFLUX_TEST_EFFORT");
  return given == nullptr ? 1 : std::stoi(given);
}

inline int repetitions(int usual) { return usual * effort(); }

inline std::vector<int> seeds(int usual) {
  const char* given = std::getenv("CUTFLUX_TEST_SEEDS");
  std::istringstream ranges(given == nullptr ? "0-" + std::to_string(repetitions(usual) - 1) : given);
  std::vector<int> list;
  for (std::string range; ranges >> range;) {
    const int last = std::stoi(range.substr(range.find('-') + 1));  // all of it, if it has no dash
    for (int seed = std::stoi(range); seed <= last; ++seed) list.push_back(seed);
  }
  return list;
}

}  // namespace cutflux::testing

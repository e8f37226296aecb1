// How hard the tests try. The environment variable CUTFLUX_TEST_EFFORT multiplies the number of random cases,
// and above 1 it adds the slow variants of others.
#pragma once

#include <cstdlib>
#include <string>

namespace cutflux::testing {

inline int effort() {
  const char* given = std::getenv("CUTFLUX_TEST_EFFORT");
  return given == nullptr ? 1 : std::stoi(given);
}

inline int repetitions(int usual) { return usual * effort(); }

}  // namespace cutflux::testing

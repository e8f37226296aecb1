// The tests of the public interface link with the shared library. Their main starts PETSc, as a host program
// would.
#pragma once

#include <boost/test/unit_test.hpp>

#include "cutflux/expert.h"

namespace cutflux::testing {

inline Grid unit_grid(int dimension, int n, CellShape shape = CellShape::box) {
  return {std::vector<double>(dimension, 0), std::vector<double>(dimension, 1),
          std::vector<int>(dimension, n), shape};
}

inline Problem pressure_drop() {
  return {.boundaries = {{.name = "inlet", .on = Side::xmin, .pressure = 1},
                         {.name = "outlet", .on = Side::xmax, .pressure = 0}}};
}

/// A channel along x whose walls cut cells, with a section of 0.61 in two dimensions.
inline Geometry channel(int n = 9, CellShape shape = CellShape::box) {
  return {unit_grid(2, n, shape), box({-1, 0.17}, {2, 0.78})};
}
inline constexpr double channel_width = 0.61;

inline double outflow(const Solution& solution) { return solution.boundary("outlet").flow_rate; }

inline int world_rank() {
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  return rank;
}

/// This rank must get an Error of the kind, with the words in its message.
inline void check_refusal(const std::string& words, const std::function<void()>& work,
                          Error::Kind kind = Error::Kind::bad_input) {
  try {
    work();
    BOOST_ERROR("there was no refusal with " << words);
  } catch (const Error& error) {
    BOOST_TEST(std::string(error.what()).find(words) != std::string::npos, error.what()
                                                                               << " lacks " << words);
    BOOST_TEST((error.kind() == kind), error.what());
  }
}

}  // namespace cutflux::testing

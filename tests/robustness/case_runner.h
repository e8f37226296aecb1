// Runs case files as the program does, in two and three dimensions and with each solver.
//
// Cases are written for three dimensions. In two, each list of three numbers loses its last.
#pragma once

#include <cmath>

#include "app/invocation.h"
#include "io/output/summary.h"
#include "support/scratch.h"

namespace cutflux::testing {

using namespace cutflux::internal;
using internal::Summary;
using Settings = std::vector<std::string>;

/// A summary, with what the tests ask of it.
struct Outcome : Summary {
  [[nodiscard]] const Boundary& boundary(const std::string& name) const;
  [[nodiscard]] double flow_rate(const std::string& name) const {
    return boundary(name).flow_rate.value_or(NAN);
  }
  [[nodiscard]] int iterations() const { return solver.value_or(Solver{}).iterations; }
  /// The root of the mean square.
  [[nodiscard]] double flux_error() const;
  [[nodiscard]] bool warns(const std::string& words) const;
};

/// Pressures 1 and 0 on the x sides, and the rest closed.
inline const std::string along_x = R"(boundary=[{on="xmin", pressure=1}, {on="xmax", pressure=0}])";

class CaseRunner {
 public:
  /// Calls `test` with each solver, and `in_each_way` does that in each dimension.
  void with_each_solver(const std::function<void()>& test);
  void in_each_way(const std::function<void()>& test);

  [[nodiscard]] double by_dimension(double in_two, double in_three) const {
    return dimension == 2 ? in_two : in_three;
  }

  /// `settings` are those of --set. It checks that the solver converges and that mass is conserved.
  Outcome solve(const std::string& text, const Settings& settings = {}, MPI_Comm comm = MPI_COMM_WORLD) const;

  /// Solves for a constant flux with a linear pressure, given either all round. Returns the outcome with RT0
  /// and the pressure. All elements are held to `tolerance`, but for the coarse curved rules of RT0 and BDM1.
  Outcome patch_test(const std::string& text, double tolerance, Settings settings = {}) const;

  /// Runs a whole command, and returns all that it showed. Results go to `output`.
  std::string run(void (*command)(const Invocation&), const std::string& text, const Settings& settings,
                  const std::filesystem::path& output, MPI_Comm comm = MPI_COMM_WORLD) const;

  /// Checks that `cutflux run` ends on all ranks with this code, and one message that has all these parts.
  void check_refused(const std::string& text, const Settings& settings, const Settings& parts,
                     ExitCode code = ExitCode::bad_input) const;

  int dimension = 3;
  std::string solver = "direct";
  Scratch files;  ///< each rank has its own copy of the input
  Scratch results{MPI_COMM_WORLD};
  std::filesystem::path output_folder = results.folder() / "output";

 private:
  [[nodiscard]] Invocation invoke(const std::string& text, const Settings& settings, MPI_Comm comm) const;
};

}  // namespace cutflux::testing

// The program's commands `run` and `upscale`, which take a whole case. Before they allocate they check that
// it fits the memory, and they can be stopped.
#pragma once

#include <optional>

#include "cutflux/case.h"
#include "cutflux/error.h"
#include "cutflux/transport.h"

namespace cutflux {

/// The first four are as the program's options of those names. No function here may throw.
struct RunOptions {
  /// The folder for results and checkpoints. With none, nothing is written.
  std::filesystem::path output{};
  bool restart = false;
  std::optional<double> walltime{};  ///< in seconds from the call
  std::optional<double> memory{};    ///< in bytes for each rank; by default, what is found free
  /// Is given the lines that the program would show, on each rank that sets it.
  std::function<void(const std::string& line)> progress{};
  /// Likewise, each warning as soon as it is known. The summary has them all.
  std::function<void(const std::string& warning)> warn{};
  /// Is asked between the phases and after each iteration. If it gives other than 0 on any rank, such as the
  /// number of a signal, all throw an Error of Kind::stopped; with an `output` they write a checkpoint first.
  std::function<int()> stop{};
};

/// The figures of summary.json, which docs/output.md defines. They are the same on every rank.
class CUTFLUX_EXPORT Summary {
 public:
  /// The text of that file.
  [[nodiscard]] std::string json() const;
  /// By a key such as "boundaries.outlet.flow_rate". Throws Error if there is no such number.
  [[nodiscard]] double number(const std::string& key) const;
  [[nodiscard]] std::vector<std::string> warnings() const;

 private:
  friend internal::Access;
  Summary() = default;
  std::shared_ptr<const internal::Summary> state_;
};

/// What `run` has found. Copies share it, and destroying the last is collective.
class CUTFLUX_EXPORT Solved {
 public:
  Solved(const Solved&) = default;
  Solved& operator=(const Solved&) = default;

  // Any rank may ask for these alone.
  [[nodiscard]] Solution solution() const;
  /// If the case has [transport], and that has succeeded.
  [[nodiscard]] std::optional<Transported> transported() const;
  [[nodiscard]] Summary summary() const;
  /// Why the program would fail although the flow has converged: [adapt] has missed its tolerance, transport
  /// has failed, or a file could not be written. Always look at it.
  [[nodiscard]] std::optional<Error> shortfall() const;

  /// Collective: writes what RunOptions::output would have got, and returns the warnings that this gives.
  std::vector<std::string> write(const std::filesystem::path& folder) const;

 private:
  friend internal::Access;
  Solved() = default;
  std::shared_ptr<const internal::RunState> state_;
};

struct Upscaled {
  Effective effective{};
  Summary summary;
  std::optional<Error> shortfall{};  ///< as that of Solved
};

// Both are collective, and throw Error if a solver does not converge.

CUTFLUX_EXPORT Solved run(MPI_Comm comm, const CaseInput& input, const RunOptions& options = {});

/// Finds the effective permeability, porosity and tortuosity. It solves along the axes whose letters are
/// given, as in "xz", or along all. Of the case it takes the geometry, the permeability and the settings.
CUTFLUX_EXPORT Upscaled upscale(MPI_Comm comm, const CaseInput& input, const std::string& axes = {},
                                const RunOptions& options = {});

}  // namespace cutflux

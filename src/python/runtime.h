// MPI and PETSc inside a Python process, which ends objects and itself in an order of its own.
#pragma once

#include <mpi.h>

#include <atomic>
#include <list>
#include <memory>

#include "cutflux/run.h"

namespace cutflux::python {

/// Starts MPI unless it is running, and PETSc. Both are ended when the process ends.
void start_libraries();
bool mpi_is_running();

/// A result, and whether Python has let go of it on this rank.
struct Kept {
  explicit Kept(const Solved& result) : solved(result) {}

  Solved solved;
  std::atomic<bool> released = false;
};

/// The ranks that solve together, and their results.
///
/// To destroy a result is collective, but each interpreter collects its garbage when it likes. So a result
/// stays here until a collective call finds that all ranks have released it.
class Team {
 public:
  /// Collective when it first meets these ranks in this order. A team lasts as long as the process.
  static Team& of(MPI_Comm comm);

  explicit Team(MPI_Comm comm);
  Team(const Team&) = delete;
  Team& operator=(const Team&) = delete;

  [[nodiscard]] MPI_Comm comm() const { return comm_; }
  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] int size() const { return size_; }

  // These are collective.
  [[nodiscard]] bool any(bool flag) const;
  Kept& keep(const Solved& result) { return kept_.emplace_back(result); }
  /// Destroys the results that all ranks have released.
  void collect();

 private:
  MPI_Comm comm_ = MPI_COMM_NULL;  ///< a duplicate
  int rank_ = 0;
  int size_ = 1;
  std::list<Kept> kept_;
};

}  // namespace cutflux::python

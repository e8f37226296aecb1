// Starting and ending the libraries that cutflux runs on.
#pragma once

#include <mpi.h>

#include <memory>
#include <string>

#include "cutflux/export.h"

namespace cutflux {

/// Starts whichever of MPI and PETSc the program has not, and ends what it started. A program that has
/// started PETSc itself needs none.
class CUTFLUX_EXPORT Session {
 public:
  /// Collective over `comm`, which holds all ranks that will use cutflux; it counts only if MPI is running.
  /// PETSc takes its options from the arguments.
  explicit Session(int argc = 0, char** argv = nullptr, MPI_Comm comm = MPI_COMM_WORLD);
  ~Session();
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;

 private:
  std::unique_ptr<internal::PetscSession> started_;
};

/// Of the library that is running, such as "0.1.0".
CUTFLUX_EXPORT std::string version();

}  // namespace cutflux

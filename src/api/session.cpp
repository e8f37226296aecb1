#include "cutflux/session.h"

#include "api/public_call.h"
#include "core/petsc.h"

namespace cutflux {
namespace {

bool session_started_petsc = false;

bool mpi_has(int (*query)(int*)) {
  int answer = 0;
  query(&answer);
  return answer != 0;
}

}  // namespace

Session::Session(int argc, char** argv, MPI_Comm comm) {
  if (internal::is_running()) return;
  if (mpi_has(MPI_Finalized)) {
    throw Error(
        "MPI has been ended, and cannot start again. Keep one cutflux::Session for the whole program.",
        Error::Kind::bad_input);
  }
  if (mpi_has(MPI_Initialized)) PETSC_COMM_WORLD = comm;
  started_ = std::make_unique<internal::PetscSession>(argc, argv);
  internal::check(PetscPopErrorHandler());  // the program's own calls to PETSc report their errors as usual
  session_started_petsc = true;
}

Session::~Session() {
  if (!started_) return;
  session_started_petsc = false;
  if (!internal::is_running()) static_cast<void>(started_.release());  // the host has ended MPI too early
}

std::string version() { return CUTFLUX_VERSION; }

namespace internal {

bool is_running() {
  PetscBool started = PETSC_FALSE;
  check(PetscInitialized(&started));
  return started == PETSC_TRUE && !mpi_has(MPI_Finalized);
}

OptionsScope::OptionsScope(const std::string& text) {
  if (text.empty() && session_started_petsc) return;
  check(PetscOptionsCreate(&options_));
  check(PetscOptionsInsertString(options_, text.c_str()));
  check(PetscOptionsPush(options_));
}

OptionsScope::~OptionsScope() {
  if (options_ == nullptr) return;
  static_cast<void>(PetscOptionsPop());
  static_cast<void>(PetscOptionsDestroy(&options_));
}

PublicScope::PublicScope() {
  if (!is_running()) {
    throw cutflux::Error(
        "PETSc is not running. Create a cutflux::Session first, and keep it until the last call.",
        cutflux::Error::Kind::bad_input);
  }
  check(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
}

PublicScope::~PublicScope() { static_cast<void>(PetscPopErrorHandler()); }

}  // namespace internal
}  // namespace cutflux

// What every public call does on entry.
#pragma once

#include <petscsys.h>

#include <memory>

#include "core/error.h"
#include "cutflux/error.h"

namespace cutflux::internal {

/// Are MPI and PETSc running?
bool is_running();

/// Makes a state that holds objects of MPI or PETSc. If it outlives those libraries it is leaked, since its
/// destructor would crash.
template <class State, class... Arguments>
std::shared_ptr<State> make_state(Arguments&&... arguments) {
  return {new State(std::forward<Arguments>(arguments)...), [](const State* state) {
            if (is_running()) delete state;
          }};
}

/// Refuses a call unless PETSc is running, and for its lifetime has PETSc's errors come back through `check`.
class PublicScope {
 public:
  PublicScope();
  ~PublicScope();
  PublicScope(const PublicScope&) = delete;
  PublicScope& operator=(const PublicScope&) = delete;
};

/// For its lifetime PETSc sees only the options that are meant for cutflux: these or, if there are none and a
/// Session has started PETSc, those of the Session.
class OptionsScope {
 public:
  explicit OptionsScope(const std::string& text = {});
  ~OptionsScope();
  OptionsScope(const OptionsScope&) = delete;
  OptionsScope& operator=(const OptionsScope&) = delete;

 private:
  PetscOptions options_ = nullptr;
};

inline cutflux::Error public_error(const Error& error) {
  return {error.what(), static_cast<cutflux::Error::Kind>(error.code())};
}

/// Runs the body of a collective public function. What all ranks throw, which is `Shared`, becomes the public
/// Error.
template <class Shared = CollectiveError, class Work>
auto public_call(const Work& work) {
  const PublicScope scope;
  try {
    return work();
  } catch (const Shared& error) {
    throw public_error(error);
  }
}

}  // namespace cutflux::internal

// How a call of the library shares the process with the interpreter.
#pragma once

#include <pybind11/pybind11.h>

#include <exception>
#include <functional>

#include "runtime.h"

namespace cutflux::python {

/// Runs `work` while other Python threads go on, after any call that one of them has begun. Call it with the
/// interpreter's lock, which `work` does not have.
void call_library(const std::function<void()>& work);

/// The same for collective work. A failure that may be this rank's alone ends the job if there are others,
/// since they would wait for ever.
void call_together(Team& team, const std::function<void()>& work);

/// Lets go of a result. On a single rank that frees it at once, unless a call is under way.
void release(Team& team, Kept& kept) noexcept;

/// Passes the lines and warnings of a run to Python. It asks the run to stop once Python has raised an
/// exception: in one of those functions, or for a signal such as Ctrl-C.
class Listener {
 public:
  /// `progress` may be None.
  Listener(pybind11::object progress, pybind11::object warn)
      : progress_(std::move(progress)), warn_(std::move(warn)) {}

  /// Runs `work` by `call_together`, with options that lead here. Python's exception comes before its error.
  void listen(Team& team, RunOptions options, const std::function<void(const RunOptions&)>& work);

 private:
  void guarded(const std::function<void()>& python_code);

  pybind11::object progress_;
  pybind11::object warn_;
  std::exception_ptr raised_;
};

}  // namespace cutflux::python

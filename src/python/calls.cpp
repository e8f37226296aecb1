#include "calls.h"

#include <iostream>
#include <mutex>

#include "conversions.h"

namespace py = pybind11;

namespace cutflux::python {
namespace {

std::mutex library_mutex;
thread_local bool is_in_call = false;

/// Holds the mutex.
class Turn {
 public:
  template <class... How>
  explicit Turn(How... how) : lock_(library_mutex, how...) {
    is_in_call = lock_.owns_lock();
  }
  ~Turn() { is_in_call = false; }
  Turn(const Turn&) = delete;
  Turn& operator=(const Turn&) = delete;

 private:
  std::unique_lock<std::mutex> lock_;
};

}  // namespace

void call_library(const std::function<void()>& work) {
  if (is_in_call) {
    throw Error(
        "cutflux was called by a function that it had called itself. Wait until the run has returned.",
        Error::Kind::bad_input);
  }
  const py::gil_scoped_release others_go_on;
  const Turn turn;
  start_libraries();
  work();
}

void call_together(Team& team, const std::function<void()>& work) {
  call_library([&] {
    try {
      team.collect();
      work();
    } catch (const Error&) {
      throw;
    } catch (const std::exception& error) {
      if (team.size() == 1) throw;
      std::cerr << "error: cutflux has failed on rank " + std::to_string(team.rank()) + ": " + error.what() +
                       '\n';
      MPI_Abort(team.comm(), static_cast<int>(Error::Kind::failure));
    }
  });
}

void release(Team& team, Kept& kept) noexcept {
  kept.released = true;
  if (team.size() > 1 || is_in_call) return;
  const Turn turn(std::try_to_lock);
  if (is_in_call) team.collect();
}

void Listener::guarded(const std::function<void()>& python_code) {
  if (raised_) return;
  const py::gil_scoped_acquire lock;
  try {
    python_code();
  } catch (const py::error_already_set&) {
    raised_ = std::current_exception();
  }
}

void Listener::listen(Team& team, RunOptions options, const std::function<void(const RunOptions&)>& work) {
  if (!progress_.is_none())
    options.progress = [this](const std::string& line) { guarded([&] { progress_(to_python(line)); }); };
  options.warn = [this](const std::string& line) { guarded([&] { warn_(to_python(line)); }); };
  options.stop = [this] {
    guarded([] {
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    });
    return raised_ ? -1 : 0;
  };
  try {
    call_together(team, [&] { work(options); });
  } catch (const Error&) {
    if (!raised_) throw;
  }
  if (raised_) std::rethrow_exception(raised_);
}

}  // namespace cutflux::python

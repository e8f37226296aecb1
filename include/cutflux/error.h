// How the library reports failure.
#pragma once

#include <stdexcept>
#include <string>

#include "cutflux/export.h"

namespace cutflux {

/// The message gives the cause and the remedy. A collective call throws the same Error on all ranks, even if
/// only one met the fault, or one rank's function threw a std::exception; the program may catch it and go on.
///
/// Any other exception, such as std::bad_alloc, may be one rank's alone. Leave it uncaught, which ends the
/// job: unwinding would wait for the other ranks.
class CUTFLUX_EXPORT Error : public std::runtime_error {
 public:
  /// The values are the exit codes of the program.
  enum class Kind { failure = 1, bad_input = 2, not_converged = 3, stopped = 75 };

  Error(const std::string& message, Kind kind) : std::runtime_error(message), kind_(kind) {}
  [[nodiscard]] Kind kind() const { return kind_; }

 private:
  Kind kind_;
};

}  // namespace cutflux

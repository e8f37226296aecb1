// What all phases of a command are given.
#pragma once

#include "api/public_call.h"
#include "core/memory.h"
#include "core/parallel.h"
#include "core/progress.h"
#include "cutflux/run.h"

namespace cutflux::internal {

/// Its functions are all set.
struct RunContext : RunOptions {
  RunContext(MPI_Comm ranks, std::string name, RunOptions options = {})
      : RunOptions(std::move(options)), comm(ranks), command(std::move(name)) {
    if (!progress) progress = silent;
    if (!warn) warn = silent;
    if (!stop) stop = [] { return 0; };
  }

  [[nodiscard]] bool writes() const { return !output.empty(); }

  MPI_Comm comm;
  std::string command;
  double start_time = is_running() ? MPI_Wtime() : 0;
};

/// Collective: for its lifetime memory_at_hand() is what the options allow, or what is found free.
class MemoryScope {
 public:
  MemoryScope(MPI_Comm comm, std::optional<double> allowed)
      : before_(std::exchange(memory_at_hand(),
                              allowed ? MemoryLimit{*allowed, "--memory"} : measure_memory(comm))) {}
  ~MemoryScope() { memory_at_hand() = std::move(before_); }
  MemoryScope(const MemoryScope&) = delete;
  MemoryScope& operator=(const MemoryScope&) = delete;

 private:
  MemoryLimit before_;
};

/// Collective: refuses options that make no sense, or differ between the ranks.
void check_options(const RunContext& context);

/// Runs the body of a public command. On a single rank every error is one that all ranks throw.
template <class Work>
auto public_command(const RunContext& context, const Work& work) {
  const PublicScope running;
  if (context.comm == MPI_COMM_NULL)
    throw cutflux::Error("The communicator is MPI_COMM_NULL. Run only on its members.",
                         cutflux::Error::Kind::bad_input);
  const auto scoped = [&] {
    check_options(context);
    const OptionsScope options;
    const MemoryScope memory(context.comm, context.memory);
    return work();
  };
  return size_of(context.comm) == 1 ? public_call<Error>(scoped) : public_call(scoped);
}

}  // namespace cutflux::internal

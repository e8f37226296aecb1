#include "api/runs/context.h"

#include <fmt/core.h>

#include "api/case_loading.h"

namespace cutflux::internal {

void check_options(const RunContext& context) {
  const std::string asked = fmt::format("{} {} {} {}", context.command, context.writes(), context.restart,
                                        context.memory.value_or(0));
  require_same_on_all_ranks(context.comm, std::hash<std::string>()(asked), "commands or options");
  collectively(context.comm, [&] {
    if (!context.writes() && (context.restart || context.walltime))
      throw InputError("A restart and a walltime need a folder for the checkpoints. Give an output.");
    if (!(context.memory.value_or(1) > 0))
      throw InputError(
          fmt::format("The memory is {}. Give the bytes that each rank may use.", *context.memory));
    if (!(context.walltime.value_or(1) > 0))
      throw InputError(fmt::format("The walltime is {}. Give more than 0 seconds.", *context.walltime));
  });
}

}  // namespace cutflux::internal

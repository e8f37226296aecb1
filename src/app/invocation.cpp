#include "cutflux/app/invocation.h"

#include "cutflux/core/parallel.h"
#include "cutflux/io/output_folder.h"

namespace cutflux::internal {

Case load_case(const Invocation& invocation) {
  Case input;
  collectively(invocation.comm, [&] { input = read_case(invocation.file, invocation.overrides); });
  return input;
}

void start_output(const Invocation& invocation) {
  prepare_output_folder(invocation.comm, invocation.output);
  collectively(invocation.comm, [&] {
    const std::filesystem::path summary = invocation.output / "summary.json";
    if (rank_of(invocation.comm) == 0 && exists(summary))
      rename(summary, invocation.output / "summary.previous.json");
  });
}

}  // namespace cutflux::internal

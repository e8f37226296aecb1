// The commands that the public interface has too.
#include "app/invocation.h"
#include "cutflux/run.h"

namespace cutflux::internal {

void run_command(const Invocation& invocation) {
  const Solved solved = run(invocation.comm, invocation, invocation);
  if (solved.shortfall()) throw cutflux::Error(*solved.shortfall());
}

void upscale_command(const Invocation& invocation) {
  const Upscaled found = upscale(invocation.comm, invocation, invocation.axes, invocation);
  if (found.shortfall) throw cutflux::Error(*found.shortfall);
}

}  // namespace cutflux::internal

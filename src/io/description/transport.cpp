#include "io/description/transport.h"

#include <fmt/core.h>

#include <cmath>

#include "transport/ports.h"

namespace cutflux::internal {
namespace {

void check_tracer(Tracer& tracer, const Problem& problem, const InputKey& at) {
  const InputKey from = at.member("from");
  if (tracer.from.empty())
    from.fail("the list is empty. Name a boundary or a well by which the tracer enters.");
  const Words ports = port_names(problem);
  for (std::string& name : tracer.from) {
    const int port = find_word(name, ports);
    if (port == none)
      from.fail(fmt::format("there is no inlet {}. {}", in_quotes(name), suggestion(name, ports)));
    name = ports[port];
  }
  at.member("end").require(tracer.end, Sign::positive);
  if (!(tracer.end > 1e-100 && tracer.end < 1e100))
    at.member("end").fail("this is too short or too long to compute with. Use another unit of time.");
  at.member("steps").require_whole(tracer.steps, 1, most_tracer_steps);
  if (!(tracer.initial >= 0 && tracer.initial <= 1))
    at.member("initial").fail(fmt::format("it is {}. Give a concentration from 0 to 1.", tracer.initial));
}

}  // namespace

Transport checked_transport(Transport transport, const Problem& problem, const InputKey& root) {
  const InputKey at = root.member("transport");
  if (!(transport.stagnant_below >= 0 && transport.stagnant_below < 1)) {
    at.member("stagnant_below")
        .fail(fmt::format("it is {}. Give a share of the mean speed, like 1e-6.", transport.stagnant_below));
  }
  if (transport.tracer) check_tracer(*transport.tracer, problem, at.member("tracer"));
  return transport;
}

}  // namespace cutflux::internal

#include "app/memory_option.h"

#include <charconv>
#include <cmath>
#include <limits>

#include "core/error.h"
#include "io/words.h"

namespace cutflux::internal {

double parse_memory(const std::string& text) {
  if (same_word(text, "unlimited")) return std::numeric_limits<double>::infinity();
  double bytes = 0;
  const std::string unit(trimmed(std::from_chars(text.data(), text.data() + text.size(), bytes).ptr));
  for (const std::string prefix : {"K", "M", "G", "T"}) {
    bytes *= 1024;
    const bool named =
        same_word(unit, prefix) || same_word(unit, prefix + "B") || same_word(unit, prefix + "iB");
    if (named && bytes > 0 && std::isfinite(bytes)) return bytes;
  }
  throw CollectiveError("--memory " + in_quotes(text) +
                            " is not a size. Give that of one rank, like 500M or 4G, or the word unlimited.",
                        ExitCode::bad_input);
}

}  // namespace cutflux::internal

// The parsers, as libFuzzer drives them.
#pragma once

#include <filesystem>
#include <map>
#include <string>

namespace cutflux::fuzzing {

/// The same bytes, in memory and as a file in a folder of its own.
struct Sample {
  std::string bytes;
  std::filesystem::path file;
};

/// A target may throw InputError. Any other exception is a fault, as is a result that breaks the parser's
/// promises.
using Target = void (*)(const Sample&);

/// By name, which is also that of the target's folder in corpus/.
const std::map<std::string, Target>& targets();

}  // namespace cutflux::fuzzing

// The keys and values that identify a problem, as the user wrote them. A restart compares them with those in
// the checkpoint. Nothing computed is among them, as round-off or a later release might change that.
#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "darcy/problem.h"
#include "io/case/document.h"

namespace cutflux::internal {

struct Scope;

/// Values as text, by key: "shapes.grain.center.0" might hold "0.5".
using KeyedValues = std::map<std::string, std::string>;

struct Definition {
  KeyedValues values;
  /// Data files, by key. A checkpoint records their checksums, not their paths, so they may be moved.
  std::map<std::string, std::filesystem::path> files;
  /// Likewise, the arrays that stand for files.
  std::map<std::string, std::shared_ptr<const Array>> arrays;

  /// Adds all that lies within a value, whose paths start at `folder`.
  void add(const std::string& key, const Value& value, const std::filesystem::path& folder);
};

/// All sections of a case but [solver], [checkpoint], [output] and [exact]. `problem` was read from
/// `document`.
Definition define_case(const Value& document, const Scope& scope, const Problem& problem);

/// A phrase for each key that differs, such as "mesh.cells.0 was 32 and is 64". Numbers count by their value.
std::vector<std::string> differences(const KeyedValues& before, const KeyedValues& now);

}  // namespace cutflux::internal

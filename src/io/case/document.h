// A TOML file as a tree of plain values, each of which knows where it was written.
#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "cutflux/array.h"

namespace cutflux::internal {

struct Value {
  enum class Kind { table, list, text, number, boolean, array };

  Kind kind = Kind::table;
  std::string place{};  ///< "case.toml:12", or the --set option that gave the value
  std::string key{};    ///< its name in the table that holds it
  std::string text{};
  double number = 0;                     ///< 1 or 0 for a boolean
  std::vector<Value> items{};            ///< of a list or table, in the order written
  std::shared_ptr<const Array> array{};  ///< a program may give one in place of the name of a file
};

/// Throws InputError, with the line, if the file is not TOML.
Value read_document(const std::filesystem::path& file);

/// The single TOML value that `text` spells, if it does.
std::optional<Value> parse_value(const std::string& text, const std::string& place);

}  // namespace cutflux::internal

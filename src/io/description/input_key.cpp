#include "io/description/input_key.h"

#include <fmt/core.h>

#include <cmath>

#include "core/error.h"
#include "core/memory.h"
#include "core/types.h"
#include "io/byte_stream.h"

namespace cutflux::internal {

namespace {

std::string describe(const Value& value) {
  switch (value.kind) {
    case Value::Kind::table:
      return "a table";
    case Value::Kind::list:
      return fmt::format("a list of {}", value.items.size());
    case Value::Kind::text:
      return "the text " + in_quotes(value.text);
    case Value::Kind::number:
      return fmt::format("the number {}", value.number);
    case Value::Kind::array:
      return "an array";
    case Value::Kind::boolean:
      break;
  }
  return value.number != 0 ? "true" : "false";
}

std::string missing_file_remedy(const std::filesystem::path& path, std::string_view as_written) {
  if (as_written.find_first_of("\b\t\n\f\r") != std::string_view::npos)
    return "In double quotes a backslash starts an escape: write the path with / or in single quotes.";
  std::error_code ignored;
  for (const auto& other :
       std::filesystem::directory_iterator(path.has_parent_path() ? path.parent_path() : ".", ignored)) {
    const std::string name = other.path().filename();
    if (name != path.filename() && same_word(name, path.filename().string()))
      return fmt::format("Upper and lower case differ in paths: did you mean {}?", in_quotes(name));
  }
  return "Give its path from the folder of this file.";
}

}  // namespace

InputKey InputKey::member(std::string_view key, std::string_view in_program) const {
  const std::string prefix = path_.empty() ? "" : path_ + ".";
  if (value_ == nullptr) return InputKey(prefix + std::string(in_program.empty() ? key : in_program));
  for (const Value& item : value_->items) {
    if (same_word(item.key, key)) return {item, prefix + item.key};
  }
  return {*value_, prefix + std::string(key)};
}

InputKey InputKey::item(int index) const {
  if (value_ == nullptr) return InputKey(fmt::format("{}[{}]", path_, index));
  // A single value may stand for a list of one, or for the same value along each axis.
  if (value_->kind != Value::Kind::list || index >= count(value_->items)) return *this;
  return {value_->items[index], fmt::format("{}.{}", path_, index)};
}

std::string InputKey::origin() const {
  if (value_ == nullptr) return path_;
  return path_.empty() ? value_->place : value_->place + ": " + path_;
}

void InputKey::fail(const std::string& message) const { throw InputError(origin() + ": " + message); }

void InputKey::fail_expecting(const std::string& wanted, const std::string& remedy) const {
  fail(fmt::format("expected {} but found {}. {}", wanted, describe(*value_), remedy));
}

void InputKey::require(double number, Sign sign) const {
  if (!std::isfinite(number)) fail(fmt::format("{} is not allowed. Give a finite number.", number));
  if (sign == Sign::positive && number <= 0)
    fail(fmt::format("{} is not positive. Give more than 0.", number));
  if (sign == Sign::not_negative && number < 0) fail(fmt::format("{} is negative. Give 0 or more.", number));
}

void InputKey::require_whole(double number, int lowest, int highest) const {
  const double nearest = std::round(number);  // an expression such as "0.3 / 0.1" misses by round-off
  if (std::abs(number - nearest) > 1e-12 * std::abs(number) || nearest < lowest || nearest > highest)
    fail(fmt::format("{} is not allowed. Give a whole number from {} to {}.", number, lowest, highest));
}

void InputKey::require_components(int length, int dimension) const {
  if (length == dimension) return;
  const bool may_be_decimal_commas = value_ != nullptr && length > dimension;
  fail(fmt::format("expected a list of {} but found {}. Give {}{}: mesh.lower has set the dimension.",
                   dimension, value_ != nullptr ? describe(*value_) : fmt::format("a list of {}", length),
                   dimension == 2 ? "[x, y]" : "[x, y, z]",
                   may_be_decimal_commas ? ", with decimal points" : ""));
}

std::filesystem::path InputKey::require_file(const std::filesystem::path& folder,
                                             const std::string& name) const {
  std::filesystem::path path = require_file_or_folder(folder, name);
  if (std::filesystem::is_directory(path))
    fail(fmt::format("there is no file {}, but a folder. Name a file.", path.string()));
  return path;
}

std::filesystem::path InputKey::require_file_or_folder(const std::filesystem::path& folder,
                                                       const std::string& name) const {
  std::filesystem::path path = path_from(folder, name);
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored) && !std::filesystem::is_directory(path, ignored)) {
    fail(fmt::format("there is no file {}. {}", path.string(),
                     value_ != nullptr ? missing_file_remedy(path, name) : "Check the path."));
  }
  return path;
}

void InputKey::reading_files(const std::function<void()>& read) const {
  try {
    read();
  } catch (const InputError& error) {
    const std::string_view message = error.what();
    if (message.starts_with(origin()) || message.find(": " + path_) != std::string_view::npos) throw;
    fail(error.what());
  } catch (const std::bad_alloc&) {
    fail(fmt::format("its data do not fit into memory: {}. Use a smaller file, or fewer ranks on each node.",
                     describe_memory_at_hand()));
  }
}

}  // namespace cutflux::internal

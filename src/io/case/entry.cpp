#include "io/case/entry.h"

#include <fmt/core.h>

#include <cmath>
#include <limits>

#include "io/data/memory_array.h"

namespace cutflux::internal {

bool Entry::boolean() const {
  if (is(Value::Kind::boolean)) return value().number != 0;
  if (is(Value::Kind::text)) return choice("value", {"false", "true"}) == 1;
  fail_expecting("a switch", "Write true or false.");
}

std::string Entry::text() const {
  if (!is(Value::Kind::text)) fail_expecting("text", "Give one value, in quotes.");
  const std::string_view content = trimmed(value().text);
  if (content.empty()) fail("the text is empty. Fill it in, or leave the key out.");
  if (content.find('\0') != std::string_view::npos) fail("the text holds a zero byte. Remove it.");
  return std::string(content);
}

std::optional<StoredArray> Entry::array() const {
  if (!is(Value::Kind::array)) return std::nullopt;
  return open_memory(*value().array, "the array in " + path());
}

int Entry::choice(const std::string& what, const Words& options) const {
  if (!is(Value::Kind::text)) fail_expecting("a word in quotes", suggestion("", options));
  const std::string word = text();
  const int index = find_word(word, options);
  if (index == none) fail(fmt::format("unknown {} {}. {}", what, in_quotes(word), suggestion(word, options)));
  return index;
}

std::string Entry::expression() const {
  if (is(Value::Kind::text)) return text();
  return fmt::format("{}", number());  // the shortest digits that read back as the same number
}

Function Entry::function(Variables allowed) const {
  if (is(Value::Kind::text)) return scope_->expressions.compile(text(), allowed, origin());
  if (!is(Value::Kind::number) || !std::isfinite(value().number))
    fail_expecting("a finite number", "Give one number, or an expression in quotes.");
  return {value().number, origin()};
}

VectorFunction Entry::vector_function(Variables allowed) const {
  VectorFunction result{};
  int axis = 0;
  for (const Entry& component : components()) result[axis++] = component.function(allowed);
  return result;
}

double Entry::number(Sign sign) const {
  const double result = function(Variables::constants)({});
  require(result, sign);
  return result;
}

int Entry::integer(int lowest, int highest) const {
  const double result = number();
  require_whole(result, lowest, highest);
  return static_cast<int>(std::round(result));
}

Point Entry::point() const {
  Point result{};
  int axis = 0;
  for (const Entry& component : components()) result[axis++] = component.number();
  return result;
}

std::vector<Entry> Entry::items() const {
  if (!is(Value::Kind::list)) return {*this};
  std::vector<Entry> entries;
  for (const Value& item : value().items) {
    entries.emplace_back(item, fmt::format("{}.{}", path(), entries.size()), *scope_);
  }
  return entries;
}

std::vector<Entry> Entry::components() const {
  require_components(is(Value::Kind::list) ? count(value().items) : 1, dimension());
  return items();
}

std::vector<Entry> Entry::members() const {
  if (!is(Value::Kind::table)) {
    fail_expecting("a table", "Write it as a section in single brackets, or as { key = value, ... }.");
  }
  std::vector<Entry> entries;
  for (const Value& item : value().items) {
    entries.emplace_back(item, path().empty() ? item.key : path() + "." + item.key, *scope_);
  }
  return entries;
}

Table Entry::table(const Words& keys) const {
  std::vector<bool> seen(keys.size());
  for (const Entry& member : members()) {
    const int index = find_word(member.key(), keys);
    if (index == none) member.fail("unknown key. " + suggestion(member.key(), keys));
    if (seen[index]) member.fail("the key is given twice, in different case. Remove one.");
    seen[index] = true;
  }
  return Table(*this);
}

std::optional<Entry> Table::find(std::string_view key) const {
  for (const Entry& member : members_) {
    if (same_word(member.key(), key)) return member;
  }
  return std::nullopt;
}

Entry Table::at(std::string_view key, std::string_view example) const {
  auto found = find(key);
  if (!found) entry_.fail(fmt::format("the key {0} is missing. Add it, like {0} = {1}.", key, example));
  return *found;
}

void check_format_version(const Entry& root, int newest) {
  const auto entry = Table(root).find("format_version");
  if (!entry) return;
  if (const int version = entry->integer(1, std::numeric_limits<int>::max()); version > newest) {
    entry->fail(
        fmt::format("the file has format {}, and this cutflux reads up to {}. Install a newer cutflux.",
                    version, newest));
  }
}

}  // namespace cutflux::internal

#include "io/case/definition.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "io/byte_stream.h"
#include "io/case/entry.h"
#include "io/description/settings.h"

namespace cutflux::internal {
namespace {

// The mesh and the method are recorded as they were understood, since there are several ways to write them.

void define_mesh(const Grid& grid, KeyedValues& values) {
  values["mesh.shape"] = cell_shape_names[static_cast<int>(grid.shape)];
  for (int axis = 0; axis < grid.dimension; ++axis) {
    values[fmt::format("mesh.lower.{}", axis)] = fmt::format("{}", grid.lower[axis]);
    values[fmt::format("mesh.upper.{}", axis)] = fmt::format("{}", grid.upper[axis]);
    values[fmt::format("mesh.cells.{}", axis)] = fmt::format("{}", grid.cells[axis]);
    if (grid.periodic[axis]) values.emplace(fmt::format("mesh.periodic.{}", axis), "1");
  }
}

/// The first release recorded its keys even at their defaults. Any other key is left out at its default, or
/// all earlier checkpoints would be refused.
void define_method(Method method, KeyedValues& values) {
  const Words always{"element",  "stabilisation", "walls", "delta",
                     "tau_flux", "tau_pressure",  "gamma", "length"};
  Method unchanged;
  const std::vector<Setting> defaults = settings_of(unchanged);
  const std::vector<Setting> settings = settings_of(method);
  for (Index i = 0; i < count(settings); ++i) {
    const Setting& setting = settings[i];
    if (setting.value == defaults[i].value && find_word(setting.key, always) == none) continue;
    values["method." + setting.key] = setting.kind == Setting::Kind::word
                                          ? setting.words[static_cast<int>(setting.value)]
                                          : fmt::format("{}", setting.value);
  }
}

std::optional<double> as_number(const std::string& text) {
  double number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  return error == std::errc{} && end == text.data() + text.size() ? std::optional(number) : std::nullopt;
}

bool mean_the_same(std::string a, std::string b) {
  std::erase_if(a, is_blank);
  std::erase_if(b, is_blank);
  return a == b || (as_number(a) && as_number(a) == as_number(b));
}

}  // namespace

void Definition::add(const std::string& key, const Value& value, const std::filesystem::path& folder) {
  if (value.kind == Value::Kind::table) {
    // Keys are recorded in lower case, except the names of parameters, which are case-sensitive.
    for (const Value& item : value.items)
      add(key + "." + (key == "parameters" ? item.key : lower_case(item.key)), item, folder);
  } else if (value.kind == Value::Kind::list) {
    for (Index i = 0; i < count(value.items); ++i) add(fmt::format("{}.{}", key, i), value.items[i], folder);
  } else if (value.kind == Value::Kind::array) {
    arrays[key] = value.array;
  } else if (value.kind != Value::Kind::text) {
    values[key] = fmt::format("{}", value.number);
  } else if (key.ends_with(".file") && !key.starts_with("parameters.")) {
    files[key] = path_from(folder, std::string(trimmed(value.text)));
  } else {
    values[key] = value.text;
  }
}

Definition define_case(const Value& document, const Scope& scope, const Problem& problem) {
  Definition definition;
  const Words left_out{"format_version", "mesh", "method", "solver", "checkpoint", "exact", "output"};
  for (const Value& section : document.items) {
    if (find_word(section.key, left_out) == none)
      definition.add(lower_case(section.key), section, scope.folder);
  }
  for (const auto& [key, files] : scope.included) {
    for (Index i = 0; i < count(files); ++i)
      definition.files[fmt::format("{}.include.{}", lower_case(key), i)] = files[i];
  }
  define_mesh(problem.grid, definition.values);
  define_method(problem.method, definition.values);
  return definition;
}

std::vector<std::string> differences(const KeyedValues& before, const KeyedValues& now) {
  const auto shown = [](const std::string& text) { return as_number(text) ? text : in_quotes(text); };
  std::vector<std::string> phrases;
  for (const auto& [key, value] : now) {
    const auto earlier = before.find(key);
    if (earlier == before.end()) {
      phrases.push_back(key + " is new");
    } else if (!mean_the_same(earlier->second, value)) {
      phrases.push_back(fmt::format("{} was {} and is {}", key, shown(earlier->second), shown(value)));
    }
  }
  for (const auto& [key, value] : before) {
    if (!now.contains(key)) phrases.push_back(fmt::format("{} was {} and is gone", key, shown(value)));
  }
  return phrases;
}

}  // namespace cutflux::internal

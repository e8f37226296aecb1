#include "io/case/case_input.h"

#include <fmt/core.h>

#include <bit>

#include "core/error.h"
#include "core/hash.h"
#include "io/case/overrides.h"
#include "io/data/memory_array.h"
#include "io/words.h"

namespace cutflux::internal {
namespace {

/// An array under any key but `file` is a list, such as a point or a well's path.
constexpr GlobalIndex longest_list = 100'000;
constexpr GlobalIndex values_in_fingerprint = 1 << 24;

bool is_key(std::string_view path, std::string_view key) {
  return same_word(path.substr(path.rfind('.') + 1), key);
}

/// Turns the values of one entry of CaseInput::set into those of a document.
class Converter {
 public:
  explicit Converter(std::string place) : place_(std::move(place)) {}

  [[nodiscard]] Value convert(const CaseValue& given, const std::string& path) const {
    return std::visit([&](const auto& held) { return value_of(held, path); }, given.held);
  }

 private:
  using Kind = Value::Kind;

  [[noreturn]] void fail(const std::string& path, const std::string& message) const {
    throw InputError(fmt::format("{}: {}: {}", place_, path, message));
  }

  [[nodiscard]] Value value_of(bool flag, const std::string& /*path*/) const {
    return {.kind = Kind::boolean, .place = place_, .number = flag ? 1.0 : 0.0};
  }
  [[nodiscard]] Value value_of(double number, const std::string& /*path*/) const {
    return {.kind = Kind::number, .place = place_, .number = number};
  }
  [[nodiscard]] Value value_of(const std::string& text, const std::string& /*path*/) const {
    return {.kind = Kind::text, .place = place_, .text = text};
  }

  [[nodiscard]] Value value_of(const CaseList& list, const std::string& path) const {
    Value value{.kind = Kind::list, .place = place_};
    for (const CaseValue& item : list)
      value.items.push_back(convert(item, fmt::format("{}.{}", path, value.items.size())));
    return value;
  }

  [[nodiscard]] Value value_of(const CaseTable& table, const std::string& path) const {
    Value value{.place = place_};
    for (const auto& [key, item] : table) {
      const std::string inner = fmt::format("{}.{}", path, key);
      if (std::ranges::count(value.items, key, &Value::key) > 0)
        fail(inner, "the key is given twice. Remove one.");
      value.items.emplace_back(convert(item, inner)).key = key;
    }
    return value;
  }

  [[nodiscard]] Value value_of(const Array& array, const std::string& path) const {
    const StoredArray stored = open_memory(array, fmt::format("{}: {}: the array", place_, path));
    if (is_key(path, "file"))
      return {.kind = Kind::array, .place = place_, .array = std::make_shared<const Array>(array)};
    const std::vector<GlobalIndex>& shape = array.shape;
    const bool is_permeability = is_key(path, "permeability");
    if (shape.size() > 1 && (is_permeability || is_key(path, "porosity"))) {
      if (is_permeability && shape.size() == 2 && shape[0] == shape[1] && shape[0] <= 3) {
        fail(path,
             "this array could be a tensor or a field. Give a tensor as lists, and a field under the key "
             "file.");
      }
      return value_of(CaseTable{{"file", array}}, path);
    }
    if (shape.size() > 2 || shape.front() > longest_list ||
        shape.back() > longest_list / (shape.size() == 2 ? shape.front() : 1)) {
      fail(path,
           "this key takes no field. An array may stand for a file: an image, a permeability, a porosity, "
           "balls or triangles.");
    }
    const StoredArray::Reader read = stored.open();
    std::vector<double> numbers(shape.back());
    CaseList rows;
    for (GlobalIndex row = 0; row < (shape.size() == 2 ? shape.front() : 1); ++row) {
      read(row * shape.back(), numbers);
      CaseList items;
      for (const double number : numbers)
        items.push_back(array.kind == Array::Kind::boolean ? CaseValue(number != 0) : CaseValue(number));
      rows.emplace_back(std::move(items));
    }
    return shape.size() == 2 ? value_of(rows, path) : convert(rows[0], path);
  }

  std::string place_;
};

}  // namespace

Value document_of(const CaseInput& input) {
  Value document = input.file.empty() ? Value{.place = "case"} : read_document(input.file);
  const Converter converter(input.file.empty() ? "case" : "set");
  for (const auto& [key, value] : input.set) apply_override(document, key, converter.convert(value, key));
  return document;
}

std::uint64_t fingerprint_of(const Value& document) {
  const std::hash<std::string> hash_text;
  std::uint64_t hash = scramble(hash_text(document.key) + std::bit_cast<std::uint64_t>(document.number));
  hash = scramble(hash + hash_text(document.text));
  if (document.array) hash += checksum_of(open_memory(*document.array, {}), values_in_fingerprint);
  for (const Value& item : document.items) hash = scramble(hash + fingerprint_of(item));
  return hash;
}

}  // namespace cutflux::internal

// Checked access to a document. Whatever is wrong becomes an InputError "FILE:LINE: KEY: cause. Remedy."
#pragma once

#include <map>
#include <optional>
#include <utility>

#include "io/case/expression.h"
#include "io/data/stored_array.h"
#include "io/description/input_key.h"

namespace cutflux::internal {

/// What the entries of one document share.
struct Scope {
  std::filesystem::path folder;  ///< that paths are relative to
  ExpressionCompiler expressions{};
  int dimension = 3;  ///< the length of points and vectors
  /// By key: the files that a data file names in its turn.
  std::map<std::string, std::vector<std::filesystem::path>> included{};
  Words facts{};  ///< what was read from data files
};

class Table;

/// One value, with the key that leads to it. It refers to the document and the scope, which must outlive it.
class Entry : public InputKey {
 public:
  Entry(const Value& value, std::string path, Scope& scope)
      : InputKey(value, std::move(path)), scope_(&scope) {}

  using InputKey::value;
  [[nodiscard]] bool is(Value::Kind kind) const { return value().kind == kind; }
  [[nodiscard]] const std::string& key() const { return value().key; }
  [[nodiscard]] int dimension() const { return scope_->dimension; }
  /// The one that paths start at.
  [[nodiscard]] const std::filesystem::path& folder() const { return scope_->folder; }

  [[nodiscard]] bool boolean() const;
  [[nodiscard]] std::string text() const;
  /// A file that exists.
  [[nodiscard]] std::filesystem::path file() const { return require_file(folder(), text()); }
  [[nodiscard]] std::filesystem::path file_or_folder() const {
    return require_file_or_folder(folder(), text());
  }
  /// The array that stands in place of a file, if one does.
  [[nodiscard]] std::optional<StoredArray> array() const;
  /// Where to note the files that the one of this entry includes.
  [[nodiscard]] std::vector<std::filesystem::path>& included_files() const {
    return scope_->included[path()];
  }
  [[nodiscard]] Words& facts() const { return scope_->facts; }
  /// The index of the text in `options`, in either case. `what` names the kind of thing.
  [[nodiscard]] int choice(const std::string& what, const Words& options) const;

  template <class T>
  [[nodiscard]] T choice(const std::string& what,
                         const std::vector<std::pair<std::string, T>>& options) const {
    Words names;
    for (const auto& option : options) names.push_back(option.first);
    return options[choice(what, names)].second;
  }

  // Each number below may be written as an expression.
  [[nodiscard]] std::string expression() const;
  [[nodiscard]] Function function(Variables allowed) const;
  [[nodiscard]] VectorFunction vector_function(Variables allowed) const;
  [[nodiscard]] double number(Sign sign = Sign::any) const;
  [[nodiscard]] int integer(int lowest, int highest) const;
  [[nodiscard]] Point point() const;

  /// The items of a list; any other value counts as a list of one.
  [[nodiscard]] std::vector<Entry> items() const;
  /// The items of a list that has one for each axis.
  [[nodiscard]] std::vector<Entry> components() const;
  /// The entries of a table whose keys the user chooses.
  [[nodiscard]] std::vector<Entry> members() const;
  /// A table with no other keys than these, in either case.
  [[nodiscard]] Table table(const Words& keys) const;

 private:
  Scope* scope_;
};

class Table {
 public:
  explicit Table(Entry entry) : entry_(std::move(entry)), members_(entry_.members()) {}

  [[nodiscard]] int dimension() const { return entry_.dimension(); }
  [[nodiscard]] std::optional<Entry> find(std::string_view key) const;
  /// An entry that is required; `example` is a value to show if it is missing.
  [[nodiscard]] Entry at(std::string_view key, std::string_view example) const;

 private:
  Entry entry_;
  std::vector<Entry> members_;
};

/// Refuses a document whose `format_version` is above `newest`. Call it first, since a newer file may have
/// keys that would be reported as unknown.
void check_format_version(const Entry& root, int newest);

}  // namespace cutflux::internal

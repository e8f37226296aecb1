// A case file, or its keys, in the terms of this interface. It is the way to images and to fields of
// permeability, whether in files or in memory.
#pragma once

#include <mpi.h>

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <type_traits>
#include <utility>
#include <variant>
#include <vector>

#include "cutflux/array.h"
#include "cutflux/solution.h"

namespace cutflux {

struct CaseValue;
using CaseList = std::vector<CaseValue>;
using CaseTable = std::vector<std::pair<std::string, CaseValue>>;

/// What a key of a case may hold. An Array may stand wherever the key `file` names a file.
struct CaseValue {
  CaseValue(bool value) : held(value) {}
  template <class Number, std::enable_if_t<std::is_arithmetic_v<Number>, int> = 0>
  CaseValue(Number value) : held(static_cast<double>(value)) {}
  CaseValue(const char* text) : held(std::string(text)) {}
  CaseValue(std::string text) : held(std::move(text)) {}
  CaseValue(Array array) : held(std::move(array)) {}
  CaseValue(CaseList list) : held(std::move(list)) {}
  CaseValue(CaseTable table) : held(std::move(table)) {}

  std::variant<bool, double, std::string, Array, CaseList, CaseTable> held;
};

/// A case as its user states it. The members apply in their order.
struct CaseInput {
  std::filesystem::path
      file{};       ///< with none, `set` is the whole case, and paths start at the working folder
  CaseTable set{};  ///< by key, such as "mesh" or "mesh.cells"
  std::vector<std::string> overrides{};  ///< KEY=VALUE, as given to --set
};

/// A case with a cell for each voxel, and no boundary conditions. Booleans are the image `shapes.pore`, whose
/// true voxels are the domain. Real numbers are `physics.permeability`, and a fourth index is the direction.
/// `spacing` is the size of a voxel: one number, or one for each of x, y and z. Throws Error.
CUTFLUX_EXPORT CaseInput case_of(const Array& medium, const std::vector<double>& spacing = {1});

/// All of a file but [output] and [checkpoint]. Any of it may be changed before use.
struct Case {
  Geometry geometry{};  ///< less the cells that a permeability file makes solid
  Method method{};      ///< `varying` is the least that the file needs
  Problem problem{};    ///< if the file has regions, their physics is complete, and `physics` is unset
  Solver solver{};
  std::map<std::string, Shape> shapes{};
  std::vector<std::string> warnings{};
  std::optional<Adapt> adapt{};          ///< if the file has that section
  std::optional<Transport> transport{};  ///< likewise
};

/// Collective. Each of `overrides` is KEY=VALUE, as given to --set.
CUTFLUX_EXPORT Case read_case(MPI_Comm comm, const std::filesystem::path& file,
                              const std::vector<std::string>& overrides = {});
/// Collective: the same for any input.
CUTFLUX_EXPORT Case load_case(MPI_Comm comm, const CaseInput& input);

}  // namespace cutflux

#include <fmt/format.h>

#include "api/case_loading.h"
#include "api/public_call.h"
#include "core/parallel.h"
#include "io/case/case_input.h"
#include "io/case/case_sections.h"
#include "io/case/overrides.h"

namespace cutflux {
namespace internal {
namespace {

/// The overrides may differ between ranks: a job's script may name each node's own copy of a file.
Value agreed_document(MPI_Comm comm, const CaseInput& input) {
  Value document;
  std::uint64_t fingerprint = 0;
  collectively(comm, [&] {
    document = document_of(input);
    if (size_of(comm) > 1) fingerprint = fingerprint_of(document);
    for (const std::string& assignment : input.overrides) apply_override(document, assignment);
  });
  require_same_on_all_ranks(comm, fingerprint, "cases or arrays");
  return document;
}

}  // namespace

void require_same_on_all_ranks(MPI_Comm comm, std::uint64_t hash, const std::string& what) {
  // Some MPI libraries compare unsigned numbers as if they had a sign.
  const auto number = static_cast<GlobalIndex>(hash >> 1);
  if (minimum(comm, number) == maximum(comm, number)) return;
  throw CollectiveError(
      fmt::format(
          "The {} ranks of the communicator solve one problem together, but were given different {}. "
          "Give all the same, with one seed for any random numbers; or give each its own communicator.",
          size_of(comm), what),
      ExitCode::bad_input);
}

Case checked_case(MPI_Comm comm, const CaseInput& input) {
  const Value document = agreed_document(comm, input);
  Case result;
  collectively(comm, [&] { result = interpret_case(document, input.file.parent_path()); });
  return result;
}

}  // namespace internal

Case load_case(MPI_Comm comm, const CaseInput& input) {
  return internal::public_call([&] {
    const internal::Value document = internal::agreed_document(comm, input);
    Case result;
    internal::collectively(comm,
                           [&] { result = internal::describe_case(document, input.file.parent_path()); });
    return result;
  });
}

Case read_case(MPI_Comm comm, const std::filesystem::path& file, const std::vector<std::string>& overrides) {
  return load_case(comm, {.file = file, .overrides = overrides});
}

CaseInput case_of(const Array& medium, const std::vector<double>& spacing) {
  const auto refuse = [](const std::string& message) { throw Error(message, Error::Kind::bad_input); };
  const bool is_image = medium.kind == Array::Kind::boolean;
  if (!is_image && medium.kind != Array::Kind::real) {
    refuse(
        "The array holds whole numbers, which could be grey levels, labels or permeabilities. Give booleans "
        "that are true in the pores, or permeabilities as floating-point numbers.");
  }
  std::vector<std::int64_t> voxels = medium.shape;
  if (!is_image && voxels.size() == 4 && (voxels.front() == 3) != (voxels.back() == 3))
    voxels.erase(voxels.front() == 3 ? voxels.begin() : voxels.end() - 1);
  const std::size_t dimension = voxels.size();
  if ((dimension != 2 && dimension != 3) || std::ranges::min(voxels) < 1) {
    refuse(fmt::format("The array has the shape ({}). Index it by y and x, or by z, y and x{}.",
                       fmt::join(medium.shape, ", "),
                       is_image ? "" : " and perhaps by the three directions"));
  }
  if ((spacing.size() != 1 && spacing.size() != dimension) ||
      !std::ranges::all_of(spacing, [](double h) { return h > 0 && std::isfinite(h); })) {
    refuse(fmt::format("The spacing is [{}]. Give one positive length, or one for each of {}.",
                       fmt::join(spacing, ", "), dimension == 2 ? "x and y" : "x, y and z"));
  }
  CaseList upper;
  CaseList cells;
  for (std::size_t axis = 0; axis < dimension; ++axis) {
    const auto length = static_cast<double>(voxels[dimension - 1 - axis]);
    upper.emplace_back(length * spacing[axis % spacing.size()]);
    cells.emplace_back(length);
  }
  CaseInput input{
      .set = {{"mesh.lower", CaseList(dimension, 0)}, {"mesh.upper", upper}, {"mesh.cells", cells}}};
  if (is_image) {
    input.set.emplace_back("shapes.pore",
                           CaseTable{{"type", "image"}, {"file", medium}, {"inside", 1}, {"size", cells}});
    input.set.emplace_back("domain.shape", "pore");
  } else {
    input.set.emplace_back("physics.permeability", CaseTable{{"file", medium}, {"size", cells}});
  }
  return input;
}

}  // namespace cutflux

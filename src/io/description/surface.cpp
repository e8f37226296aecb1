#include "io/description/surface.h"

#include <fmt/core.h>

#include "core/error.h"
#include "geometry/primitives/streamed_surface.h"
#include "io/data/large_file.h"
#include "io/data/memory_array.h"

namespace cutflux::internal {
namespace {

void require_space(int dimension, const InputKey& at) {
  if (dimension != 3) at.fail("a surface of triangles needs three dimensions. Give the mesh a third.");
}

}  // namespace

Surface::Surface(const StoredArray& array, const FilePlacement& placement, int dimension, const InputKey& at)
    : name_(array.name) {
  require_space(dimension, at);
  if (array.shape[0] > max_triangles) at.fail("more than 50 million triangles. Give a coarser surface.");
  hold({{static_cast<Index>(array.shape[0]), {}}, triangles_of(array)}, placement, at);
}

Surface::Surface(const std::filesystem::path& folder, const std::string& name, const FilePlacement& placement,
                 int dimension, const InputKey& at) {
  require_space(dimension, at);
  const std::filesystem::path path = at.member("file").require_file(folder, name);
  name_ = path.string();
  if (std::optional<SurfaceFile> small = read_small_surface(path)) {
    hold(*std::move(small), placement, at);
    return;
  }
  const std::string obstacle = try_streaming(path, placement);
  if (obstacle.empty()) return;
  const std::string notice = fmt::format("{}: every rank has to hold all its {} triangles, since {}.", name_,
                                         contents_.triangle_count, obstacle);
  try {
    hold(read_surface(path), placement, at);
  } catch (const InputError& error) {
    throw InputError(notice + " " + error.what());
  }
  notices_.push_back(notice +
                     (is_closed() ? " To save that memory, mend the file in a mesh repair tool." : ""));
}

std::string Surface::try_streaming(const std::filesystem::path& path, const FilePlacement& placement) {
  struct Reading {
    bool known = false;
    SurfaceContents contents;
    Digest digest;
  };
  const auto first = std::make_shared<Reading>();
  triangles_ = [first, placement, file = absolute(path)](const Visitor<Triangle>& visit) {
    Digest digest;
    SurfaceContents contents = stream_surface(file, [&](Triangle triangle) {
      for (Point& corner : triangle) {
        digest.add(corner);
        placement.move(corner);
      }
      visit(triangle);
    });
    if (!first->known) *first = {true, std::move(contents), digest};
    digest.require_same(first->digest, file);
  };
  const auto streamed = std::make_shared<const StreamedSurface>(triangles_, name_);
  contents_ = first->contents;
  if (!streamed->obstacle().empty()) return streamed->obstacle();
  closed_.streamed = streamed;
  notices_ = streamed->notices();
  if (contents_.shared_vertices > most_held_whole()) {
    notices_.push_back(
        fmt::format("{}: every rank holds all its {} vertices while it reads. To save that memory, export it "
                    "as binary STL.",
                    name_, contents_.shared_vertices));
  }
  return {};
}

void Surface::hold(SurfaceFile file, const FilePlacement& placement, const InputKey& at) {
  const auto triangles = std::make_shared<std::vector<Triangle>>(std::move(file.triangles));
  contents_ = std::move(static_cast<SurfaceContents&>(file));
  for (Triangle& triangle : *triangles) {
    for (Point& corner : triangle) placement.move(corner);
  }
  triangles_ = [triangles](const Visitor<Triangle>& visit) {
    for (const Triangle& triangle : *triangles) visit(triangle);
  };
  try {
    closed_.surface = std::make_shared<const TriangleSurface>(*triangles, name_);
  } catch (const InputError& error) {
    fault_ = at.origin() + ": " + error.what();
    return;
  }
  notices_ = closed_.surface->notices();
  if (std::ranges::all_of(contents_.solids, [&](const auto& solid) { return is_whole(solid.first); }))
    triangles_ = nullptr;
}

Polyhedron Surface::polyhedron() const {
  if (!is_closed()) throw InputError(fault_);
  return closed_;
}

Words Surface::solid_names() const {
  Words names;
  for (const auto& solid : contents_.solids) names.push_back(solid.first);
  return names;
}

bool Surface::is_whole(const std::string& solid) const {
  return std::ranges::count(contents_.solids.at(solid), std::pair(0, contents_.triangle_count)) > 0;
}

std::vector<std::pair<Index, Index>> Surface::runs_of(const std::string& solid) const {
  if (solid.empty()) return {{0, contents_.triangle_count}};
  std::vector<std::pair<Index, Index>> runs = contents_.solids.at(solid);
  std::ranges::sort(runs);
  Index reached = 0;
  for (auto& [first, end] : runs) {  // they overlap if a group and a material share a name
    first = std::max(first, reached);
    reached = end = std::max(end, reached);
  }
  return runs;
}

SurfacePatch Surface::patch(const std::string& solid, SurfacePatch::Fit fit) const {
  const std::vector<std::pair<Index, Index>> runs = runs_of(solid);
  auto run = runs.begin();
  Index next = 0;
  cutting::Bounds model;
  std::vector<Triangle> chosen;
  triangles_([&](const Triangle& triangle) {
    for (const Point& corner : triangle) model.include(corner);
    while (run != runs.end() && run->second <= next) ++run;
    if (run != runs.end() && run->first <= next) chosen.push_back(triangle);
    ++next;
  });
  return {chosen, fit, cutting::norm(model.size())};
}

Words Surface::notices_of_patch(const std::string& solid) const {
  const Words names = solid_names();
  const int found = find_word(solid, names);
  if (!closed_.streamed || found == none || is_whole(names[found])) return {};
  Index size = 0;
  for (const auto& [first, end] : runs_of(names[found])) size += end - first;
  if (size <= most_held_whole()) return {};
  return {
      fmt::format("{}: every rank holds the {} triangles of the solid {}, since a condition names it. To "
                  "save that memory, "
                  "put the condition on the whole shape, after those on its smaller solids.",
                  name_, size, in_quotes(solid))};
}

}  // namespace cutflux::internal

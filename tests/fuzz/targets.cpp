#include "targets.h"

#include <cmath>
#include <fstream>
#include <sstream>
#include <stdexcept>

#include "app/memory_option.h"
#include "app/stop_request.h"
#include "geometry/primitives/streamed_surface.h"
#include "geometry/primitives/surface_patch.h"
#include "io/case/expression.h"
#include "io/case/overrides.h"
#include "io/case/shape_expression.h"
#include "io/case/study_file.h"
#include "io/data/image_file.h"
#include "io/data/large_file.h"
#include "io/data/packing_file.h"
#include "io/data/permeability_file.h"
#include "io/data/surface_file.h"
#include "io/output/result_list.h"
#include "io/text_file.h"

namespace cutflux::fuzzing {
namespace {

using namespace internal;

const std::filesystem::path corpus = CUTFLUX_CORPUS;

void require(bool condition, const char* promise) {
  if (!condition) throw std::logic_error(promise);
}

/// The sample's length chooses, so that every seed is a plain file of its format.
int dimension_for(const Sample& sample) { return 2 + count(sample.bytes) % 2; }

Grid grid_for(const Sample& sample) {
  const int dimension = dimension_for(sample);
  return {dimension, {}, {1, 1, 1}, {3, 2, dimension == 3 ? 2 : 1}};
}

/// Reads the first brick, as a rank would.
void read_corner(const VoxelData& data) {
  BrickSet wanted(data.size);
  wanted.add(IndexBox::at({}));
  const IndexBox corner = wanted.voxels_of({});
  GlobalIndex received = 0;
  data.read(wanted, [&](const Position& first, int component, std::span<const double> values) {
    const IndexBox run{first, {first[0] + count(values), first[1] + 1, first[2] + 1}};
    require(run.within(wanted.lattice()).volume() == run.volume(), "voxels lie in the lattice");
    require(component >= 0 && component < data.components, "the component exists");
    received += run.within(corner).volume();
  });
  require(received == corner.volume() * data.components, "each wanted value comes once");
}

/// Of a file that has been opened, and with all that it may have besides.
void read_corner(LatticeFile file, const LatticeRequest& request) {
  VoxelData& data = file.data;
  data.upper = request.grid.upper;
  ReadingNotes notes;
  check_placement(request, file, false, notes);
  read_corner(data);
  const int dimension = request.grid.dimension;
  if (data.read_faces) read_corner(VoxelData{data.name, data.size, dimension, data.read_faces});
  if (data.read_off_diagonal)
    read_corner(VoxelData{data.name, data.size, 2 * dimension - 3, data.read_off_diagonal});
}

/// The sample's length also chooses whether its axes are turned.
LatticeRequest request_for(const Sample& sample) {
  const bool turned = sample.bytes.size() % 7 == 0;
  return {sample.file, grid_for(sample), {}, !turned ? "" : dimension_for(sample) == 2 ? "xy" : "yxz"};
}

void text(const Sample& sample) {
  const std::string decoded = read_text(sample.file);
  require(decoded.find_first_of(std::string("\r\0", 2)) == std::string::npos, "lines end with LF alone");
}

void packing(const Sample& sample) {
  // Only its name tells the binary format.
  const std::filesystem::path file = sample.file.string() + (sample.bytes.size() % 32 == 0 ? ".xyzd" : "");
  rename(sample.file, file);
  const ColumnChoices choices =
      sample.bytes.size() % 5 == 0 ? ColumnChoices{{"x", "", 2}, {"radius", "size"}} : ColumnChoices{};
  ReadingNotes notes;
  most_held_whole() = 2;  // so that some samples are streamed
  read_packing(file, dimension_for(sample), choices, notes).for_each([](const Ball& ball) {
    require(std::isfinite(ball.radius) && ball.radius > 0, "radii are positive");
    for (const double x : ball.center) require(std::isfinite(x), "centres are finite");
  });
}

/// STL or OBJ: the two targets differ in their seeds.
void surface(const Sample& sample) {
  const SurfaceFile file = read_surface(sample.file);
  for (const auto& solid : file.solids) {
    for (const auto& [first, end] : solid.second)
      require(first >= 0 && first < end && end <= count(file.triangles), "a solid has triangles of the file");
  }
  static_cast<void>(SurfacePatch(file.triangles, SurfacePatch::Fit::loose, 1).covers({}, {1, 0, 0}));
  const StreamedSurface streamed([&](const Visitor<Triangle>& visit) { stream_surface(sample.file, visit); },
                                 "sample", 4);
  if (streamed.obstacle().empty()) static_cast<void>(streamed.locate({{0, 0, 0}, {1, 1, 1}}));
  require(TriangleSurface(file.triangles, "sample").triangle_count() > 0, "a surface has triangles");
}

void permeability(const Sample& sample) {
  if (is_hdf5(sample.file)) return;  // which is the library's to parse
  LatticeRequest request = request_for(sample);
  if (sample.bytes.size() % 11 == 0) request.columns = {{"k", "", 2}};
  ReadingNotes notes;
  read_corner(open_permeability(request, notes), request);
}

void image(const Sample& sample) {
  if (is_hdf5(sample.file)) return;
  ReadingNotes notes;
  read_corner(open_image(request_for(sample), notes), request_for(sample));
}

void npy(const Sample& sample) {
  if (!is_npy(sample.file)) return;
  (sample.bytes.size() % 3 == 0 ? image : permeability)(sample);
}

/// Each line is the name of an empty file in a folder.
void slices(const Sample& sample) {
  const std::filesystem::path folder = sample.file.parent_path() / "slices";
  remove_all(folder);
  create_directory(folder);
  std::istringstream lines(sample.bytes);
  std::string name;
  for (int files = 0; files < 20 && std::getline(lines, name); ++files) {
    if (name.find('/') == std::string::npos) std::ofstream(folder / name).flush();
  }
  require(!slices_in(folder).empty(), "a stack has slices");
}

void expression(const Sample& sample) {
  ExpressionCompiler compiler;
  compiler.define("a", "2", "a");
  compiler.define("r", "sqrt(x^2 + y^2) + a", "r");
  const Function function = compiler.compile(sample.bytes, Variables::normal, "sample");
  require(std::isfinite(function({0.25, 0.5, 0.75}, {0, 1, 0})), "values are finite");
}

void shape_expression(const Sample& sample) {
  const ShapeTree tree = parse_shape_expression(sample.bytes, {"a", "b", "grain", "Grain"}, "sample");
  for (std::vector<const ShapeTree*> pending{&tree}; !pending.empty();) {
    const ShapeTree& node = *pending.back();
    pending.pop_back();
    require(node.kind != ShapeTree::Kind::shape || (node.shape >= 0 && node.shape < 4), "shapes exist");
    for (const ShapeTree& operand : node.operands) pending.push_back(&operand);
  }
}

void case_file(const Sample& sample) { interpret_case(read_document(sample.file), corpus); }

void assignment(const Sample& sample) {
  static const Value original = read_document(corpus / "case/square.toml");
  Value document = original;
  apply_override(document, sample.bytes);
  interpret_case(document, corpus);
}

void study(const Sample& sample) {
  copy_file(corpus / "case/square.toml", sample.file.parent_path() / "square.toml",
            std::filesystem::copy_options::skip_existing);
  require(read_study(sample.file).rows() > 0, "a study has rows");
}

void results(const Sample& sample) {
  for (const std::string& file : ResultList::read(sample.file).files) {
    const std::filesystem::path path = std::filesystem::path("/output") / file;
    require(path.lexically_normal().string().starts_with("/output/"), "results lie in their folder");
  }
}

void walltime(const Sample& sample) {
  const double seconds = parse_walltime(sample.bytes);
  require(std::isfinite(seconds) && seconds > 0, "a walltime is positive and finite");
}

void memory(const Sample& sample) { require(parse_memory(sample.bytes) > 0, "a size is positive"); }

}  // namespace

const std::map<std::string, Target>& targets() {
  static const std::map<std::string, Target> all{{"text", text},
                                                 {"packing", packing},
                                                 {"stl", surface},
                                                 {"obj", surface},
                                                 {"permeability", permeability},
                                                 {"raster", permeability},
                                                 {"eclipse", permeability},
                                                 {"npy", npy},
                                                 {"tiff", image},
                                                 {"png", image},
                                                 {"metaimage", image},
                                                 {"slices", slices},
                                                 {"expression", expression},
                                                 {"shapes", shape_expression},
                                                 {"case", case_file},
                                                 {"override", assignment},
                                                 {"study", study},
                                                 {"results", results},
                                                 {"walltime", walltime},
                                                 {"memory", memory}};
  return all;
}

}  // namespace cutflux::fuzzing

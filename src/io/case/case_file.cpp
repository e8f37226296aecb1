#include "io/case/case_file.h"

#include <set>
#include <utility>

#include "darcy/solid_data.h"
#include "io/case/case_sections.h"
#include "io/case/overrides.h"
#include "io/description/coefficient.h"
#include "io/description/resolve.h"
#include "io/description/settings.h"
#include "io/description/surface.h"
#include "io/description/transport.h"
#include "io/output/breakthrough.h"

namespace cutflux::internal {

namespace {

constexpr int case_format_version = 1;
constexpr int max_boundaries = 10'000;
constexpr int max_wells = 10'000;

/// Takes out of the domain what the regions' permeability files make solid.
Geometry without_solid_data(Geometry sets, const Grid& grid, const cutflux::Case& description) {
  Problem materials;
  materials.grid = grid;
  materials.regions.resize(sets.regions.size());
  materials.geometry = std::move(sets);
  const std::vector<cutflux::Region>& named = description.geometry.regions;
  for (int region = 0; region < count(materials.regions); ++region) {
    const Physics& physics =
        named.empty() ? description.problem.physics : description.problem.regions.at(named[region].name);
    assign(materials.regions[region].permeability, physics.permeability, {{}, grid.dimension});
  }
  remove_solid_data(materials);
  return std::move(materials.geometry);
}

cutflux::Shape handle_of_tree(const ShapeTree& tree, const std::vector<cutflux::Shape>& shapes) {
  if (tree.kind == ShapeTree::Kind::everything) return {};
  if (tree.kind == ShapeTree::Kind::shape) return shapes[tree.shape];
  ShapeNode node{tree.kind};
  for (const ShapeTree& operand : tree.operands) node.operands.push_back(handle_of_tree(operand, shapes));
  return shape_of(std::move(node));
}

/// Moves the shapes into the description, and gives it the domain, the regions and the refinement. Returns
/// the shapes' handles.
std::vector<cutflux::Shape> describe_sets(Geometry& sets, const Surfaces& surfaces, int dimension,
                                          cutflux::Case& description) {
  std::vector<cutflux::Shape> handles;
  for (Shape& shape : std::exchange(sets.shapes, {})) {
    const std::string name = shape.name;
    const auto as_read = [name, dimension](auto content) {
      return [name, dimension, content = std::move(content)](const Grid& grid) {
        require_dimension("shapes." + name, dimension, grid.dimension);
        return content;
      };
    };
    ShapeNode node{.name = name, .is_from_case = true};
    if (std::holds_alternative<Polyhedron>(shape.form)) {
      node.load_surface = as_read(surfaces.at(name));
    } else {
      node.make = as_read(std::move(shape));
    }
    for (int region = 0; region < count(sets.closing_images); ++region) {
      if (sets.closing_images[region] == count(handles)) node.closed_region = region;
    }
    handles.push_back(shape_of(std::move(node)));
    description.shapes.emplace(name, handles.back());
  }
  description.geometry.domain = handle_of_tree(sets.domain, handles);
  for (int region = 0; region < count(description.geometry.regions); ++region)
    description.geometry.regions[region].shape = handle_of_tree(sets.regions[region], handles);
  for (const RefinementRule& rule : sets.refinements) {
    Refine& refine = description.geometry.refine.emplace_back(
        Refine{{}, handle_of_tree(rule.inside, handles), rule.levels, rule.paths});
    for (const ShapeTree& set : rule.near) refine.near.push_back(handle_of_tree(set, handles));
  }
  return handles;
}

/// The shapes that mark a part of the boundary, with an open surface or a named solid.
std::set<std::shared_ptr<const ShapeNode>> marking_shapes(const cutflux::Problem& problem, const Grid& grid) {
  std::set<std::shared_ptr<const ShapeNode>> marking;
  for (const cutflux::Boundary& boundary : problem.boundaries) {
    for (const cutflux::Shape& shape : Access::shapes(boundary.on)) {
      const auto& node = Access::state(shape);
      if (node->solid) marking.insert(Access::state(node->operands[0]));
      if (node->load_surface && !node->load_surface(grid)->is_closed()) marking.insert(node);
    }
  }
  return marking;
}

void notice_large_patches(const Grid& grid, cutflux::Case& description) {
  for (const cutflux::Boundary& boundary : description.problem.boundaries) {
    for (const cutflux::Shape& shape : Access::shapes(boundary.on)) {
      const auto& node = Access::state(shape);
      if (!node->solid) continue;
      const auto surface = Access::state(node->operands[0])->load_surface(grid);
      for (const std::string& notice : surface->notices_of_patch(*node->solid))
        description.warnings.push_back(notice);
    }
  }
}

/// What is defined but has no effect usually points to a slip, such as a forgotten [domain].
void notice_unused(const Table& top, const Scope& scope, const MeshInput& input, cutflux::Case& description) {
  if (const auto parameters = top.find("parameters")) {
    for (const Entry& entry : parameters->members()) {
      if (!scope.expressions.is_used(entry.key()))
        description.warnings.push_back(entry.origin() + " is not used.");
    }
  }
  if (const auto shapes = top.find("shapes")) {
    const auto marking = marking_shapes(description.problem, input.problem.grid);
    for (const Entry& entry : shapes->members()) {
      const auto& node = Access::state(description.shapes.at(entry.key()));
      if (input.shapes.contains(node) || marking.contains(node)) continue;
      description.warnings.push_back(entry.origin() +
                                     " has no effect: neither domain.shape nor a region uses it.");
    }
  }
}

/// Reads all sections that cutflux::Case has a member for.
cutflux::Case describe(const Entry& root, const Table& top, Scope& scope) {
  cutflux::Case description;
  if (const auto section = top.find("parameters")) read_parameters(*section, scope.expressions);
  description.geometry.grid =
      read_mesh(top.at("mesh", "{ lower = [0, 0], upper = [1, 1], cells = [32, 32] }"));
  const Grid grid = checked_grid(description.geometry.grid, root);  // points and data files depend on it
  scope.dimension = grid.dimension;

  Geometry sets;
  KnownShapes shapes;
  if (const auto section = top.find("shapes"))
    sets.shapes = read_shapes(*section, grid, shapes.surfaces, description.warnings);
  shapes.names = names_of(sets.shapes);
  if (const auto section = top.find("domain")) {
    const auto shape = section->table({"shape"}).find("shape");
    if (shape) sets.domain = read_shape_tree(*shape, sets.shapes);
  }
  read_regions(top, grid, sets, description);
  if (const auto section = top.find("well")) {
    if (count(section->items()) > max_wells)
      section->fail("more than 10,000 entries. State the small ones as a source.");
    for (const Entry& entry : section->items()) description.problem.wells.push_back(read_well(entry));
  }
  if (const auto section = top.find("refine")) {
    for (const Entry& entry : section->items())
      sets.refinements.push_back(read_refinement(entry, sets.shapes, description.problem.wells));
  }
  sets = without_solid_data(std::move(sets), grid, description);
  shapes.handles = describe_sets(sets, shapes.surfaces, grid.dimension, description);

  cutflux::Problem& problem = description.problem;
  if (const auto section = top.find("interface")) {
    for (const Entry& entry : section->items()) problem.interfaces.push_back(read_interface(entry));
  }
  if (const auto section = top.find("boundary")) {
    if (count(section->items()) > max_boundaries)
      section->fail("more than 10,000 entries. Join some, by expressions.");
    for (const Entry& entry : section->items()) problem.boundaries.push_back(read_boundary(entry, shapes));
  }
  if (!grid.is_periodic() && problem.boundaries.empty() && problem.wells.empty()) {
    root.fail(
        R"(there is no boundary condition. Add a [[boundary]] with, say, on = "xmin" and pressure = 1.)");
  }
  if (const auto section = top.find("method")) description.method = read_method(*section);
  if (const auto section = top.find("solver")) description.solver = read_solver(*section);
  if (const auto section = top.find("adapt")) description.adapt = read_adapt(*section);
  if (const auto section = top.find("transport")) description.transport = read_transport(*section);
  return description;
}

void keep_table_free(const OutputSettings& output, const InputKey& root) {
  for (int line = 0; line < count(output.lines); ++line) {
    if (!same_word(output.lines[line].name + ".csv", breakthrough_table)) continue;
    root.member("output").member("lines").item(line).fail(
        "the tracer's table has this name. Choose another.");
  }
}

/// Reads the description and checks it. Returns it, and the case that it stands for.
std::pair<cutflux::Case, Case> interpret(const Value& document, const std::filesystem::path& folder) {
  Scope scope{folder};
  const Entry root(document, "", scope);
  check_format_version(root, case_format_version);
  const Table top = root.table({"format_version", "parameters", "mesh", "shapes", "domain", "physics",
                                "region", "interface", "boundary", "method", "solver", "exact", "output",
                                "checkpoint", "refine", "adapt", "transport", "well"});
  cutflux::Case description = describe(root, top, scope);

  Case result;
  const MeshInput input = resolve_geometry(description.geometry, description.method, root);
  result.problem = pose(input, description.problem, root);
  result.problem.method.varying = description.method.varying = variation_of(result.problem);
  result.solver = description.solver = checked_solver(description.solver, root);
  if (description.adapt) result.adapt = checked_adapt(*description.adapt, result.problem.grid, root);
  if (const auto section = top.find("output")) result.output = read_output(*section);
  if (description.transport)
    result.transport = checked_transport(*description.transport, result.problem, root);
  if (result.transport && result.transport->tracer) keep_table_free(result.output, root);
  if (const auto section = top.find("checkpoint")) result.checkpoint = read_checkpoint(*section);
  result.definition = define_case(document, scope, result.problem);
  notice_unused(top, scope, input, description);
  notice_large_patches(result.problem.grid, description);
  result.notices = description.warnings;
  result.facts = scope.facts;
  return {std::move(description), std::move(result)};
}

}  // namespace

Case interpret_case(const Value& document, const std::filesystem::path& folder) {
  return interpret(document, folder).second;
}

Case read_case(const std::filesystem::path& file, const std::vector<std::string>& overrides) {
  Value document = read_document(file);
  for (const std::string& assignment : overrides) apply_override(document, assignment);
  return interpret_case(document, file.parent_path());
}

cutflux::Case describe_case(const Value& document, const std::filesystem::path& folder) {
  return interpret(document, folder).first;
}

}  // namespace cutflux::internal

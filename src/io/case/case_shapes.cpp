#include "io/case/case_sections.h"
#include "io/case/shape_expression.h"
#include "io/data/memory_array.h"
#include "io/data/packing_file.h"
#include "io/description/surface.h"

namespace cutflux::internal {

namespace {

constexpr int max_shapes = 10'000;

using Form = decltype(Shape::form);

Point read_point(const Table& table, const char* key) {
  return table.at(key, table.dimension() == 2 ? "[0, 1]" : "[0, 0, 1]").point();
}

double read_radius(const Table& table) { return table.at("radius", "0.25").number(); }

FilePlacement read_placement(const Entry& entry, const Table& table) {
  const auto scale = table.find("scale");
  const auto translate = table.find("translate");
  return {scale ? scale->number() : 1, translate ? translate->point() : Point{}, entry.dimension(), entry};
}

Form read_ball(const Entry& entry) {
  const Table table = entry.table({"type", "center", "radius"});
  return checked_shape(Ball{read_point(table, "center"), read_radius(table)}, entry.dimension(), entry);
}

Form read_box(const Entry& entry) {
  const Table table = entry.table({"type", "lower", "upper"});
  return checked_shape(Box{read_point(table, "lower"), read_point(table, "upper")}, entry.dimension(), entry);
}

Form read_half_space(const Entry& entry) {
  const Table table = entry.table({"type", "point", "normal"});
  return checked_shape(HalfSpace{read_point(table, "point"), read_point(table, "normal")}, entry.dimension(),
                       entry);
}

Form read_cylinder(const Entry& entry) {
  const Table table = entry.table({"type", "point", "axis", "radius"});
  return checked_shape(Cylinder{read_point(table, "point"), read_point(table, "axis"), read_radius(table)},
                       entry.dimension(), entry);
}

Form read_level_set(const Entry& entry) {
  const Entry expression = entry.table({"type", "expression"}).at("expression", R"("x^2 + y^2 - 1")");
  return LevelSet{expression.function(Variables::position)};
}

Form read_balls(const Entry& entry, Words& notices) {
  const Table table = entry.table({"type", "file", "scale", "translate", "columns"});
  const FilePlacement placement = read_placement(entry, table);
  ReadingNotes notes;
  const Entry source = table.at("file", R"("packing.csv")");
  Packing packing;
  if (const auto array = source.array()) {
    if (const auto columns = table.find("columns")) columns->fail("this key is only for tables. Remove it.");
    packing.balls = balls_of(*array, entry.dimension());
  } else {
    packing = read_packing(source.file(), entry.dimension(), read_columns(table, packing_roles), notes);
  }
  pass_on(notes, entry, notices);
  const auto placed = [placement](Ball ball) {
    placement.move(ball.center);
    ball.radius = placement.length(ball.radius);
    return ball;
  };
  for (Ball& ball : packing.balls) ball = placed(ball);
  if (packing.stream) {
    placement.move(packing.reach.lower);
    placement.move(packing.reach.upper);
    packing.stream = [placed, stream = packing.stream](const Visitor<Ball>& visit) {
      stream([&](const Ball& ball) { visit(placed(ball)); });
    };
  }
  return packing;
}

std::shared_ptr<const Surface> read_triangles(const Entry& entry) {
  const Table table = entry.table({"type", "file", "scale", "translate"});
  const Entry source = table.at("file", R"("part.stl")");
  const FilePlacement placement = read_placement(entry, table);
  if (const auto array = source.array())
    return std::make_shared<const Surface>(*array, placement, entry.dimension(), entry);
  return std::make_shared<const Surface>(entry.folder(), source.text(), placement, entry.dimension(), entry);
}

Form read_form(const Entry& entry, const Grid& grid, Surfaces& surfaces, Words& notices) {
  const Entry type = Table(entry).at("type", R"("ball")");
  const auto read_polyhedron = [&](const Entry& file) {
    const Surface& surface = *(surfaces[file.key()] = read_triangles(file));
    for (const std::string& notice : surface.notices()) notices.push_back(notice);
    return Polyhedron{};
  };
  const auto read_image_on_grid = [&](const Entry& image) { return read_image(image, grid, notices); };
  const auto read_packing_file = [&](const Entry& balls) { return read_balls(balls, notices); };
  const auto read = type.choice<std::function<Form(const Entry&)>>("type", {{"ball", read_ball},
                                                                            {"box", read_box},
                                                                            {"halfspace", read_half_space},
                                                                            {"cylinder", read_cylinder},
                                                                            {"levelset", read_level_set},
                                                                            {"balls", read_packing_file},
                                                                            {"stl", read_polyhedron},
                                                                            {"image", read_image_on_grid}});
  return read(entry);
}

}  // namespace

std::vector<Shape> read_shapes(const Entry& section, const Grid& grid, Surfaces& surfaces, Words& notices) {
  if (count(section.members()) > max_shapes)
    section.fail(R"(more than 10,000 shapes. Put balls into a packing file, with type = "balls".)");
  std::vector<Shape> shapes;
  for (const Entry& entry : section.members()) {
    const std::string& name = entry.key();
    if (!is_shape_name(name)) entry.fail("not a usable name. Use only letters, digits and underscores.");
    if (same_word(name, "all") || find_word(name, side_names(3)) != none) {
      entry.fail("this name is taken: it stands for a part of the boundary. Choose another.");
    }
    entry.reading_files([&] { shapes.push_back({name, read_form(entry, grid, surfaces, notices)}); });
  }
  return shapes;
}

ShapeTree read_shape_tree(const Entry& entry, const std::vector<Shape>& shapes) {
  return parse_shape_expression(entry.text(), names_of(shapes), entry.origin());
}

}  // namespace cutflux::internal

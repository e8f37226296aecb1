// Small inputs of the kinds that break unfitted or parallel codes, with their answers.
#include <fmt/core.h>

#include <numbers>

#include "case_runner.h"
#include "some_ranks.h"
#include "support/effort.h"

namespace cutflux::testing {
namespace {

using std::numbers::pi;
using std::numbers::sqrt3;

constexpr double flat = 1e-8;
constexpr double smooth_patch = 1e-6;
constexpr double smooth_volume = 1e-5;

/// A case in the unit box, with these shapes.
std::string unit_case(const std::string& cells, const std::string& domain, const std::string& shapes) {
  return fmt::format(
      "mesh = {{ lower = [0, 0, 0], upper = [1, 1, 1], cells = {} }}\n"
      "domain.shape = \"{}\"\n[shapes]\n{}\n",
      cells, domain, shapes);
}

std::string box_shape(const std::string& name, const std::string& lower, const std::string& upper) {
  return fmt::format("{} = {{ type = \"box\", lower = [{}], upper = [{}] }}\n", name, lower, upper);
}

std::string ball_shape(const std::string& name, const std::string& center, double radius) {
  return fmt::format("{} = {{ type = \"ball\", center = [{}], radius = {} }}\n", name, center, radius);
}

const std::string channel_shape = box_shape("channel", "-1, 0.23, -1", "2, 0.71, 2");
const std::string channel_case = unit_case("[8, 8, 3]", "channel", channel_shape);

/// Flow round a grain, in a box that has `n` cells of size `h` a side and starts at (x0, y0).
const std::string movable_case = R"toml(
parameters = { x0 = 0, y0 = 0, h = 1, n = 8, L = "n * h" }
mesh = { lower = ["x0", "y0", 0], upper = ["x0 + L", "y0 + L", "L / 2"], cells = ["n", "n", "n / 2"] }
[shapes]
channel = { type = "box", lower = ["x0 - L", "y0 + 0.23 * L", "-L"], upper = ["x0 + 2 * L", "y0 + 0.71 * L", "L"] }
aligned = { type = "box", lower = ["x0 + L / 4", "y0 + L / 4", "-L"], upper = ["x0 + L / 2", "y0 + L / 2", "L"] }
grain = { type = "ball", center = ["x0 + L / 2", "y0 + L / 2", 0], radius = "3 * L / 8" }
roof = { type = "halfspace", point = ["x0 + L / 2", "y0 + L", 0], normal = [1, 1, 1] }
wavy = { type = "levelset", expression = "y - y0 - L * (0.6 + 0.1 * sin(6 * (x - x0) / L))" }
)toml";

/// The channel, and a bubble of radius 1.5 h that is `gap` cells above it.
std::string bubble_case(int n, double gap) {
  const double h = 1.0 / n;
  return unit_case(
      fmt::format("[{0}, {0}, 4]", n), "channel | bubble",
      channel_shape +
          ball_shape("bubble", fmt::format("0.47, {}, {}", 0.71 + (gap + 1.5) * h, 2 * h), 1.5 * h));
}
std::string four_cells_deep(int n) { return fmt::format("mesh.upper=[1, 1, {}]", 4.0 / n); }

/// Calls `test` with the first 1, 2, 3, 5 and 7 ranks, as far as there are so many. The others wait.
void on_more_and_more_ranks(const std::function<void(MPI_Comm)>& test) {
  for (const int size : {1, 2, 3, 5, 7}) {
    if (size > size_of(MPI_COMM_WORLD)) break;
    const SomeRanks ranks(size);
    BOOST_TEST_INFO_SCOPE(size << " ranks");
    if (ranks.is_first()) test(ranks.comm());
  }
}

/// The numbers of a CSV file, but for its header.
std::vector<double> numbers_in(const std::filesystem::path& file) {
  std::istringstream text(content_of(file));
  std::vector<double> numbers;
  std::string line;
  for (std::getline(text, line); std::getline(text, line);) {
    std::istringstream row(line);
    for (std::string cell; std::getline(row, cell, ',');)
      numbers.push_back(std::strtod(cell.c_str(), nullptr));
  }
  return numbers;
}

/// The numbers that follow each `key` in a text.
std::vector<double> numbers_after(const std::string& text, const std::string& key) {
  std::vector<double> numbers;
  for (std::size_t at = text.find(key); at != std::string::npos; at = text.find(key, at + 1)) {
    const std::size_t digit = text.find_first_of("-0123456789", at + key.size());
    if (digit != std::string::npos) numbers.push_back(std::strtod(&text[digit], nullptr));
  }
  return numbers;
}

}  // namespace

BOOST_FIXTURE_TEST_SUITE(hard_cases, CaseRunner)

BOOST_AUTO_TEST_CASE(boundary_on_mesh_faces) {
  for (const auto& [n, margin] : {std::pair(8, 0.25), {10, 0.1}}) {
    for (const double shift : {0.0, 1e-15, -1e-15, 1e-9, -1e-9}) {
      BOOST_TEST_INFO_SCOPE(n << " cells, moved by " << shift);
      const double side = 1 - 2 * margin;
      const std::string text =
          unit_case(fmt::format("[{0}, {0}, 4]", n), "square",
                    box_shape("square", fmt::format("{0}, {0}, {1}", margin + shift, 0.25 + shift),
                              fmt::format("{0}, {0}, {1}", 1 - margin + shift, 0.75 + shift)));
      in_each_way([&] {
        const Outcome found = patch_test(text, flat);
        BOOST_CHECK_CLOSE_FRACTION(found.geometry.volume, side * side * by_dimension(1, 0.5), flat);
        BOOST_CHECK_CLOSE_FRACTION(found.geometry.area, by_dimension(4 * side, 2 * side * (side + 1)), flat);
        BOOST_TEST(found.warnings.empty());
      });
    }
  }
}

BOOST_AUTO_TEST_CASE(a_plane_through_vertices) {
  const std::string text =
      unit_case("2", "most", R"(most = { type = "halfspace", point = [0.5, 0, 0], normal = [-1, -1, -1] })");
  in_each_way([&] {
    BOOST_CHECK_CLOSE_FRACTION(patch_test(text, flat).geometry.volume, by_dimension(7.0 / 8, 47.0 / 48),
                               flat);
    const Outcome found =
        solve(text, {R"(boundary=[{on="most", velocity=[1, -2, 0.5]}, {on="all", pressure="2*y - x - z/2"}])",
                     "method.element=RT1", "exact.velocity=[1, -2, 0.5]", "solver.tolerance=1e-11"});
    BOOST_CHECK_CLOSE_FRACTION(found.boundary("most").area, by_dimension(std::sqrt(0.5), sqrt3 / 8), flat);
    BOOST_CHECK_LT(found.flux_error(), flat);
  });
}

BOOST_AUTO_TEST_CASE(a_ball_through_vertices) {
  const std::string text = unit_case("8", "ball", ball_shape("ball", "0.5, 0.5, 0.5", 0.25));
  in_each_way([&] {
    BOOST_CHECK_CLOSE_FRACTION(patch_test(text, smooth_patch).geometry.volume, by_dimension(pi / 16, pi / 48),
                               smooth_volume);
  });
}

BOOST_AUTO_TEST_CASE(shapes_that_share_a_side) {
  const std::string text = unit_case(
      "[9, 9, 2]", "a | b",
      box_shape("a", "0.2, 0.2, -1", "0.4, 0.8, 2") + box_shape("b", "0.2, 0.4, -1", "0.8, 0.6, 2"));
  in_each_way([&] {
    const Outcome joined = patch_test(text, flat);
    BOOST_CHECK_CLOSE_FRACTION(joined.geometry.volume, 0.2, flat);
    BOOST_CHECK_CLOSE_FRACTION(joined.geometry.area, by_dimension(2.4, 2.8), flat);
    const Outcome twice = patch_test(text, flat, {"domain.shape=a | a"});
    BOOST_CHECK_CLOSE_FRACTION(twice.geometry.volume, 0.12, flat);
    BOOST_CHECK_CLOSE_FRACTION(twice.geometry.area, by_dimension(1.6, 1.84), flat);
    check_refused(text, {"domain.shape=a - a", along_x}, {"empty domain"});
  });
}

BOOST_AUTO_TEST_CASE(two_surfaces_in_one_cell) {
  const std::string text =
      unit_case("11", "left & right",
                ball_shape("left", "0.35, 0.5, 0.5", 0.3) + ball_shape("right", "0.65, 0.5, 0.5", 0.3));
  in_each_way([&] {
    const Outcome found = patch_test(text, smooth_patch);
    BOOST_CHECK_CLOSE_FRACTION(found.geometry.volume,
                               by_dimension(0.09 * (2 * pi / 3 - sqrt3 / 2), 0.027 * 5 * pi / 12),
                               smooth_volume);
    BOOST_CHECK_CLOSE_FRACTION(found.geometry.area, by_dimension(0.4 * pi, 0.18 * pi), smooth_volume);
  });
}

BOOST_AUTO_TEST_CASE(a_hole_inside_one_cell) {
  const std::string text = unit_case("4", "!hole", ball_shape("hole", "0.375, 0.625, 0.375", 0.05));
  in_each_way([&] {
    const Outcome found = solve(text, {along_x});
    const double missing = by_dimension(pi * 0.0025, 4 * pi / 3 * 0.000125);
    BOOST_CHECK_CLOSE_FRACTION(1 - found.geometry.volume, missing, 1e-3);
    BOOST_CHECK_LT(found.flow_rate("xmax"), 1);
    BOOST_CHECK_GT(found.flow_rate("xmax"),
                   1 - std::pow(0.25, dimension));  // it hinders less than a solid cell
    BOOST_TEST(found.warnings.empty());
    const Outcome well = solve(text, {along_x, R"(boundary.2={on="hole", pressure=5})"});
    BOOST_TEST(well.warns("\"hole\" lies on a solid that covers no face"));
  });
}

BOOST_AUTO_TEST_CASE(a_condition_that_touches_nothing) {
  const std::string text = unit_case("3", "ball", ball_shape("ball", "0.5, 0.5, 0.5", 1.5));
  in_each_way([&] {
    const Outcome found = solve(text, {along_x, R"(boundary.2={on="ball", pressure=5})"});
    BOOST_CHECK_CLOSE_FRACTION(found.geometry.volume, 1, flat);
    BOOST_CHECK_CLOSE_FRACTION(found.flow_rate("xmax"), 1, 1e-7);
    BOOST_TEST(found.warns("\"ball\" holds nowhere"));
  });
}

BOOST_AUTO_TEST_CASE(geometry_that_crosses_the_box) {
  in_each_way([&] {
    const Outcome found = solve(channel_case, {along_x, "solver.tolerance=1e-10"});
    BOOST_CHECK_CLOSE_FRACTION(found.flow_rate("xmax"), 0.48, flat);
    BOOST_CHECK_CLOSE_FRACTION(found.flow_rate("xmin"), -0.48, flat);
  });
}

BOOST_AUTO_TEST_CASE(far_from_the_origin) {
  for (const std::string domain : {"channel", "roof - aligned - grain", "wavy"}) {
    BOOST_TEST_INFO_SCOPE(domain);
    in_each_way([&] {
      const Outcome near = solve(movable_case, {along_x, "domain.shape=" + domain});
      const Outcome far =
          solve(movable_case, {along_x, "domain.shape=" + domain, "parameters.x0=5e5", "parameters.y0=6e6"});
      BOOST_CHECK_GT(near.flow_rate("xmax"), 0.01);
      BOOST_CHECK_CLOSE_FRACTION(far.flow_rate("xmax"), near.flow_rate("xmax"), 1e-6);
    });
  }
}

BOOST_AUTO_TEST_CASE(stretched_cells) {
  const std::string text =
      unit_case("[27, 9, 2]", "disc",
                R"(disc = { type = "levelset", expression = "(x - 0.5)^2 + (y - 0.5)^2 - 0.42^2" })");
  in_each_way([&] {
    BOOST_CHECK_CLOSE_FRACTION(patch_test(text, smooth_patch).geometry.volume, 0.1764 * pi, smooth_volume);
  });
}

BOOST_AUTO_TEST_CASE(real_units) {
  in_each_way([&] {
    const Outcome plain = solve(movable_case, {along_x, "domain.shape=channel", "parameters.h=0.125"});
    for (const auto& [permeability, size] :
         {std::pair(1e-20, 1e-6), {1e-20, 1e4}, {1.0, 1e-6}, {1e-12, 1e4}}) {
      BOOST_TEST_INFO_SCOPE("permeability " << permeability << ", size " << size);
      const Outcome found = solve(
          movable_case, {along_x, "domain.shape=channel", "boundary.0.pressure=30000001",
                         "boundary.1.pressure=3e7", fmt::format("parameters.h={}", size / 8),
                         "physics.viscosity=1e-3", fmt::format("physics.permeability={}", permeability)});
      BOOST_CHECK_CLOSE_FRACTION(found.flow_rate("xmax"), 480 * permeability * by_dimension(1, size / 2),
                                 1e-6);
      BOOST_CHECK_LE(std::abs(found.iterations() - plain.iterations()), 2);
    }
  });
}

BOOST_AUTO_TEST_CASE(no_interior_cell) {
  const std::string text = unit_case(
      "8", "outer - inner", ball_shape("outer", "0, 0, 0", 0.05) + ball_shape("inner", "0, 0, 0", 0.035));
  for (const std::string cells : {"8", "16"}) {
    BOOST_TEST_INFO_SCOPE(cells << " cells");
    in_each_way([&] {
      const Outcome found =
          solve(text, {"mesh={lower=[-0.15, -0.15, -0.15], upper=[0.15, 0.15, 0.15], cells=" + cells + "}",
                       R"(boundary=[{on="inner", pressure=1}, {on="outer", pressure=0}])"});
      const double exact = by_dimension(2 * pi / std::log(0.05 / 0.035), 4 * pi / (1 / 0.035 - 1 / 0.05));
      const bool is_hidden = cells == "8";  // the hole lies within the ring's own cells
      BOOST_TEST(found.warns("covers no face") == is_hidden);
      BOOST_CHECK_SMALL(found.flow_rate("outer") / exact - (is_hidden ? 0 : 1), 0.1);
      BOOST_TEST(found.warns("Refine the mesh"));
    });
  }
}

BOOST_AUTO_TEST_CASE(a_sealed_pocket) {
  in_each_way([&] {
    const Outcome found = solve(bubble_case(24, 3), {along_x, four_cells_deep(24), "solver.tolerance=1e-10",
                                                     R"(exact.velocity=["y < 0.75", 0, 0])"});
    BOOST_TEST(found.geometry.components == 2);
    BOOST_CHECK_CLOSE_FRACTION(found.flow_rate("xmax"), by_dimension(0.48, 0.08), flat);
    BOOST_CHECK_LT(found.flux_error(), flat);
    BOOST_TEST(!found.warns("Separate pieces"));
  });
}

BOOST_AUTO_TEST_CASE(a_wall_thinner_than_a_cell) {
  // With 16 cells the wall runs through a row of cells. With 11 it covers a row of faces, and so holds.
  for (const int n : {16, 11}) {
    BOOST_TEST_INFO_SCOPE(n << " cells");
    in_each_way([&] {
      const Outcome found = solve(bubble_case(n, 0.3), {along_x, four_cells_deep(n)});
      BOOST_TEST(found.geometry.components == (n == 16 ? 1 : 2));
      BOOST_TEST_REQUIRE(found.warns("Separate pieces"));
      const std::string& warning = found.warnings.back();
      BOOST_TEST(found.warns(n == 16 ? "fluid passes" : "It holds"), warning);
      const std::string place = warning.substr(warning.find('('));
      BOOST_CHECK_SMALL(numbers_after(place, "(").at(0) - 0.47, 1.5 / n);
      BOOST_CHECK_SMALL(numbers_after(place, ",").at(0) - (0.71 + 0.3 / n), 0.3 / n);
      if (n == 11)
        BOOST_CHECK_CLOSE_FRACTION(found.flow_rate("xmax"), by_dimension(0.48, 0.48 * 4 / n), 1e-6);
    });
  }
}

BOOST_AUTO_TEST_CASE(no_path) {
  for (const int each : {2, 3}) {
    dimension = each;
    std::string voxels(dimension == 2 ? 16 * 16 : 16 * 16 * 16, '\0');
    for (std::size_t i = 7; i < voxels.size(); i += 16) voxels[i] = 1;
    files.write("plane.raw", voxels);
    const std::string text = unit_case(
        "16", "pore",
        R"(pore = { type = "image", file = "plane.raw", size = [16, 16, 16], dtype = "uint8", inside = [0, 0] })");
    with_each_solver([&] {
      const auto along_x_and_y = [](const Invocation& given) {
        Invocation invocation = given;
        invocation.axes = "xy";
        upscale_command(invocation);
      };
      const std::string shown = run(along_x_and_y, text, {"output.fields=false"}, output_folder);
      BOOST_TEST(shown.find("no path through the domain joins xmin to xmax") != std::string::npos);
      const std::string summary = content_of(output_folder / "summary.json");
      const std::string list = summary.substr(summary.find("\"permeability\""));
      BOOST_TEST(numbers_after(list, "[").at(0) == 0);
      BOOST_CHECK_CLOSE_FRACTION(numbers_after(list.substr(0, list.find(']')), ",").at(0), 15.0 / 16, 1e-6);
    });
  }
}

BOOST_AUTO_TEST_CASE(unbalanced_data) {
  const std::string outflow = R"(boundary=[{on="xmax", flux=1}])";
  in_each_way([&] {
    check_refused(channel_case, {outflow, "physics.source=1.05"}, {"do not balance", "0.504", "0.48"});
    check_refused(channel_case, {outflow, "physics.source=1.05", "domain.shape=all"},
                  {"up to 1.05", "to 1."});
    BOOST_CHECK_CLOSE_FRACTION(solve(channel_case, {outflow, "physics.source=1"}).flow_rate("xmax"), 0.48,
                               1e-6);
  });
}

BOOST_AUTO_TEST_CASE(undefined_data) {
  in_each_way([&] {
    check_refused(channel_case, {along_x, "physics.source=sqrt(x - 0.5)"},
                  {"physics.source", "undefined at (0."});
    check_refused(channel_case, {along_x, "physics.permeability=x - 0.5"},
                  {"physics.permeability", "at (0."});
    check_refused(channel_case, {along_x, "physics.permeability=-1"}, {"physics.permeability", "positive"});
    const std::string unsymmetric =
        dimension == 2 ? R"([[1, "x / 2"], [0, 1]])" : R"([[1, "x / 2", 0], [0, 1, 0], [0, 0, 1]])";
    check_refused(channel_case, {along_x, "physics.permeability=" + unsymmetric},
                  {"physics.permeability", "symmetric", "at (0."});
  });
}

BOOST_AUTO_TEST_CASE(failure_on_one_rank) {
  in_each_way([&] {
    // Only the last rank has cells there.
    const std::string undefined = "=x > 0.9 && y > 0.65 ? sqrt(-1) : 1";
    for (const std::string key :
         {"physics.source", "physics.viscosity", "boundary.1.pressure", "exact.pressure"})
      check_refused(channel_case, {along_x, key + undefined}, {"undefined at ("});
  });
  // No one may make a folder inside a file, not even root.
  if (rank_of(MPI_COMM_WORLD) == 0) results.write("file", "");
  output_folder = results.folder() / "file" / "output";
  check_refused(channel_case, {along_x}, {output_folder.string()});
}

BOOST_AUTO_TEST_SUITE_END()

BOOST_FIXTURE_TEST_SUITE(many_ranks, CaseRunner)

BOOST_AUTO_TEST_CASE(a_face_is_counted_once) {
  for (const bool faces_x : {true, false}) {
    const char* normal = faces_x ? "1, 0, 0" : "0, -1, 0";
    const std::string text = unit_case(
        "4", "half",
        fmt::format(R"(half = {{ type = "halfspace", point = [0.5, 0.5, 0], normal = [{}] }})", normal));
    in_each_way([&] {
      on_more_and_more_ranks([&](MPI_Comm comm) {
        const Outcome found = solve(
            text, {R"(boundary=[{on="half", velocity=[1, -2, 0]}, {on="all", pressure="2*y - x"}])"}, comm);
        BOOST_CHECK_CLOSE_FRACTION(found.boundary("half").area, 1, flat);
        BOOST_CHECK_CLOSE_FRACTION(found.flow_rate("half"), faces_x ? 1 : 2, flat);
      });
    });
  }
}

BOOST_AUTO_TEST_CASE(a_long_thin_finger) {
  // It is 0.4 h thick and 45 cells long. All that enters the block has to leave at its tip.
  const std::string text = unit_case("[64, 64, 2]", "block | finger",
                                     box_shape("block", "0.03, 0.2, -1", "0.25, 0.8, 1") +
                                         box_shape("finger", fmt::format("0.2, {}, -1", 32.3 / 64),
                                                   fmt::format("{}, {}, 1", 0.25 + 45.0 / 64, 32.7 / 64)));
  const Settings settings{
      "mesh.upper=[1, 1, 0.03125]",
      R"(boundary=[{on="block", where="nx < -0.5", pressure=1}, {on="finger", where="nx > 0.5", pressure=0}])"};
  in_each_way([&] {
    std::optional<Outcome> serial;
    on_more_and_more_ranks([&](MPI_Comm comm) {
      const Outcome found = solve(text, settings, comm);
      if (!serial) serial = found;
      BOOST_TEST(found.aggregates.checksum == serial->aggregates.checksum);
      BOOST_CHECK_CLOSE_FRACTION(found.flow_rate("finger"), serial->flow_rate("finger"), 1e-6);
      // The block adds about 2% to the finger's resistance.
      BOOST_CHECK_CLOSE_FRACTION(found.flow_rate("finger"), 0.4 / 45 / 1.02 * by_dimension(1, 0.03125), 0.06);
      BOOST_TEST(found.aggregates.promoted_roots > 0);
      BOOST_TEST(found.warns("promoted"));
    });
  });
}

BOOST_AUTO_TEST_CASE(idle_ranks) {
  const std::string corner = unit_case("[32, 32, 8]", "ball", ball_shape("ball", "0.2, 0.2, 0.2", 0.12));
  const Settings settings{
      R"(boundary=[{on="all", pressure="x * y"}])", "physics.source=1", "solver.tolerance=1e-10",
      R"(output.lines=[{name="line", from=[0.12, 0.17, 0.19], to=[0.27, 0.23, 0.21], points=7}])"};
  for (const std::string& text : {corner, unit_case("[2, 2, 1]", "all", "")}) {
    in_each_way([&] {
      std::vector<double> serial;
      on_more_and_more_ranks([&](MPI_Comm comm) {
        run(run_command, text, settings, output_folder, comm);
        if (rank_of(comm) != 0) return;
        std::vector<double> found = numbers_in(output_folder / "line.csv");
        found.push_back(numbers_after(content_of(output_folder / "summary.json"), "flow_rate").at(0));
        found.push_back(numbers_after(content_of(output_folder / "solution.xdmf"), "NumberOfElements").at(0));
        BOOST_TEST(file_size(output_folder / "solution.h5") > 0);
        if (serial.empty()) serial = found;
        BOOST_TEST_REQUIRE(found.size() == serial.size());
        for (std::size_t i = 0; i < found.size(); ++i) BOOST_CHECK_SMALL(found[i] - serial[i], 1e-8);
        remove_all(output_folder);
      });
    });
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace cutflux::testing

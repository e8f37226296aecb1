// The study command, and the lines of a run.
#include "app/csv_table.h"

using namespace cutflux::testing;
using boost::test_tools::tolerance;

namespace {

/// Uniform flow along x, past a grain whose wall lets it through.
const std::string channel = R"(
mesh = { lower = [0, 0], upper = [1, 1], cells = 8 }
shapes.grain = { type = "ball", center = [0.5, 0.5], radius = 0.3 }
domain.shape = "!grain"
boundary = [{ on = "xmin", pressure = 1 }, { on = "xmax", pressure = 0 }, { on = "grain", velocity = [1, 0] }]
output.fields = false
)";

const std::string refinement = R"(
case = "channel.toml"
[[sweep]]
key = "mesh.cells"
values = [8, 16, 32]
)";

struct StudyFixture : CommandFixture {
  const std::filesystem::path case_file = write("channel.toml", channel);

  void check_refused(const std::string& text, const std::vector<std::string>& overrides,
                     const std::string& part) {
    const auto says_so = [&](const Error& error) {
      BOOST_TEST_MESSAGE(error.what());
      return error.code() == ExitCode::bad_input && std::string(error.what()).find(part) != std::string::npos;
    };
    BOOST_TEST_INFO_SCOPE(part);
    BOOST_CHECK_EXCEPTION(run(study_command, write("bad.toml", text), overrides), CollectiveError, says_so);
    BOOST_TEST(shown.empty());
    BOOST_TEST(!exists(scratch.folder() / "bad.csv"));
  }
};

}  // namespace

BOOST_FIXTURE_TEST_SUITE(studies, StudyFixture)

BOOST_AUTO_TEST_CASE(sweeps_multiply_and_variants_set_several_keys) {
  const CsvTable table = study(write("product.toml", R"(
case = "channel.toml"
quantities = "boundaries.xmax.flow_rate"
set = { domain.shape = "all", "boundary.2" = { on = "ymin", flux = 0 } }
[[sweep]]
name = "fluid"
variants = { water = {}, "oil, =thick" = { physics.viscosity = 4, boundary.xmin.pressure = 2 } }
[[sweep]]
key = "physics.permeability"
values = [1, 3, 9]
)"),
                               {"mesh.cells=4"});
  BOOST_REQUIRE(table.size() == 6);
  for (int row = 0; row < 6; ++row) {
    BOOST_TEST(table.text(row, "fluid") == (row < 3 ? "water" : "oil, =thick"));
    BOOST_TEST(table.number(row, "physics.permeability") == std::pow(3, row % 3));
    BOOST_TEST(table.number(row, "boundaries.xmax.flow_rate") == std::pow(3, row % 3) / (row < 3 ? 1 : 2),
               tolerance(1e-10));
    BOOST_TEST(table.number(row, "cells.active") == 16);
    BOOST_TEST(table.text(row, "boundaries.xmax.flow_rate.rate").empty() == (row % 3 < 2));
  }
  BOOST_TEST(table.last("boundaries.xmax.flow_rate.rate") == 1, tolerance(1e-9));
  if (rank_of(MPI_COMM_WORLD) == 0) BOOST_TEST(shown.find("There are no plots") != std::string::npos);
}

BOOST_AUTO_TEST_CASE(a_run_that_fails_is_a_marked_row) {
  const std::filesystem::path file = write("mixed.toml", R"(
case = "channel.toml"
[[sweep]]
name = "run"
[sweep.variants]
empty = { shapes.grain.radius = 2 }
undefined = { physics.source = "x > 0.9 && y > 0.9 ? sqrt(-x) : 0" }
cut_short = { solver = { type = "multigrid", max_iterations = 1, tolerance = 1e-14 }, mesh.cells = 64 }
good = {}
)");
  const CsvTable table = study(file);
  const std::array statuses{"failed", "failed", "not converged", "ok"};
  for (int row = 0; row < 4; ++row) {
    BOOST_TEST(table.text(row, "status") == statuses.at(row));
    BOOST_TEST(table.text(row, "message").empty() == (row == 3));
    BOOST_TEST(table.text(row, "boundaries.xmax.flow_rate").empty() == (row < 3));
  }
  BOOST_TEST(table.text(1, "message").find("physics.source") != std::string::npos);
  BOOST_TEST(table.number(2, "solver.iterations") == 1);
  BOOST_CHECK_THROW(run(study_command, file, {"study.set.domain.shape=!all"}), CollectiveError);
}

BOOST_AUTO_TEST_CASE(a_bad_study_is_refused_before_any_work) {
  check_refused("format_version = 2\nnew = 1" + refinement, {}, "newer cutflux");
  check_refused(channel, {}, "this is a case");
  check_refused(refinement, {"study.case=absent.toml"}, "there is no file");
  check_refused(refinement, {"study.sweep.0.value=1"}, "Did you mean \"values\"");
  check_refused(refinement, {"study.sweep.0.values=[]"}, "the sweep is empty");
  check_refused(refinement, {"study.sweep.0.key=mesh.cels"}, "bad.toml:5: mesh.cels");
  check_refused(refinement, {"study.sweep.0.values.3=0"}, "In the row with mesh.cells = 0");
  check_refused(refinement, {"study.sweep.0.variants={a={}}"}, "either variants");
  check_refused(refinement, {"study.sweep.1={key='mesh.cells',values=4}"}, "an earlier sweep");
  check_refused(refinement, {"study.quantities=errors.velocity_l2"}, "unknown figure");
  check_refused(refinement, {"mesh.cells=4"}, "sets this key too");
  std::string huge = refinement;
  for (int sweep = 0; sweep < 12; ++sweep) {
    huge.append("[[sweep]]\nvalues = [1, 2]\nkey = 'parameters.p")
        .append(std::to_string(sweep))
        .append("'\n");
  }
  check_refused(huge, {}, "10,000 rows");
}

BOOST_AUTO_TEST_CASE(a_restart_keeps_the_finished_rows_of_the_same_study_alone) {
  const std::filesystem::path file = write("long.toml", refinement);
  restart = true;
  walltime = 1e-9;
  const auto stopped = [](const Error& error) { return error.code() == ExitCode::checkpointed; };
  BOOST_CHECK_EXCEPTION(run(study_command, file), CollectiveError, stopped);
  walltime.reset();
  const CsvTable first = study(file, {"checkpoint.every_seconds=1e-9"});
  const CsvTable again = study(file);
  for (int row = 0; row < 3; ++row) {
    BOOST_TEST(again.text(row, "status") == "ok");
    BOOST_TEST(again.text(row, "seconds.total") ==
               first.text(row, "seconds.total"));  // so it was not run again
  }
  const auto names_it = [](const Error& error) {
    return std::string(error.what()).find("row.2.mesh.cells.0 was 32") != std::string::npos;
  };
  BOOST_CHECK_EXCEPTION(run(study_command, file, {"study.sweep.0.values.2=24"}), CollectiveError, names_it);
}

BOOST_AUTO_TEST_CASE(plots_are_drawn_where_there_is_matplotlib) {
  unsetenv("CUTFLUX_PYTHON");
  study(write("plotted.toml", refinement), {"exact.pressure=1-x"});
  if (rank_of(MPI_COMM_WORLD) > 0) return;
  const bool skipped = shown.find("no Python with matplotlib") != std::string::npos;
  BOOST_WARN_MESSAGE(!skipped, "SKIPPED: there is no matplotlib");
  BOOST_TEST((skipped || content_of(scratch.folder() / "plotted.png").starts_with("\x89PNG")), shown);
}

BOOST_AUTO_TEST_CASE(a_line_has_the_solution_in_the_domain_and_nothing_outside) {
  for (const std::string shape : {"box", "triangle"}) {
    // The first passes through vertices, and meets the grain exactly at two of its points. The second lies
    // between the grain's surface and the chords of its cells.
    run(run_command, case_file,
        {"mesh.shape=" + shape, "method.element=RT1",
         "output.lines.0={name='mid',from=[-0.1,0.5],to=[1,0.5],points=221}",
         "output.lines.1={name='graze',from=[0.4,0.7999],to=[0.6,0.7999],points=201}"});
    for (const std::string name : {"mid.csv", "graze.csv"}) {
      const CsvTable line(scratch.folder() / name);
      BOOST_TEST(line.size() > 200);
      for (int row = 0; row < line.size(); ++row) {
        const double x = line.number(row, "x");
        BOOST_TEST_INFO_SCOPE(shape << ", " << name << ", x = " << x);
        BOOST_TEST(std::abs(line.number(row, "distance") - (x - line.number(0, "x"))) < 1e-14);
        if (x < -1e-12 || std::hypot(x - 0.5, line.number(row, "y") - 0.5) < 0.3 - 1e-12) {
          BOOST_TEST(line.text(row, "pressure").empty());
          continue;
        }
        const std::array<std::pair<const char*, double>, 5> exact{{{"velocity_x", 1},
                                                                   {"velocity_y", 0},
                                                                   {"pressure", 1 - x},
                                                                   {"postprocessed_pressure", 1 - x},
                                                                   {"divergence", 0}}};
        for (const auto& [column, value] : exact)
          BOOST_TEST(std::abs(line.number(row, column) - value) < 1e-6);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(on_a_face_a_line_has_the_lower_cell_whichever_rank_holds_it) {
  run(run_command, case_file,
      {"domain.shape=all", "boundary.2={on='ymin',flux=0}", "mesh={lower=[0,0,0],upper=[1,1,1],cells=4}",
       "shapes={}", "output.lines.0={name='edge',from=[0,0.5,0.5],to=[1,0.5,0.5],points=5}",
       "output.lines.1={name='away',from=[2,0,0],to=[1e300,0,0]}"});
  const CsvTable line(scratch.folder() / "edge.csv");
  for (int row = 0; row < 5; ++row) {
    BOOST_TEST(line.number(row, "pressure") == 1 - (std::max(row, 1) - 0.5) / 4, tolerance(1e-10));
    BOOST_TEST(line.number(row, "z") == 0.5);
  }
  BOOST_TEST(shown.find("No point of the line \"away\"") != std::string::npos);
}

BOOST_AUTO_TEST_SUITE_END()

// The studies of examples/paper on their coarser meshes. docs/paper.md gives the sources of the figures.
#include "app/csv_table.h"

using namespace cutflux::testing;
using boost::test_tools::tolerance;

namespace {

struct PaperFixture : CommandFixture {
  CsvTable paper(const std::string& name, const std::vector<std::string>& overrides) {
    CsvTable table = study(CUTFLUX_SOURCE_DIR "/examples/paper/" + name + ".toml", overrides);
    for (int row = 0; row < table.size(); ++row) BOOST_TEST(table.text(row, "status") == "ok", shown);
    return table;
  }
};

const std::string only_fgp = "study.sweep.method.variants={FGP={}}";
const std::vector<std::string> without_condition{"output.condition_number=false",
                                                 "study.quantities.4=unknowns"};

std::vector<std::string> operator+(std::vector<std::string> words, const std::string& word) {
  words.push_back(word);
  return words;
}

/// The rate from the first row to the last, which evens out the luck of single cuts.
double overall_rate(const CsvTable& series, const std::string& key) {
  return std::log(series.last(key) / series.number(0, key)) /
         std::log(series.last("mesh.h") / series.number(0, "mesh.h"));
}

void check_rates(const CsvTable& series, double flux, double pressure, double allowance = 0.2) {
  BOOST_TEST(overall_rate(series, "errors.velocity_l2") > flux - allowance);
  BOOST_TEST(overall_rate(series, "errors.pressure_l2") > pressure - allowance);
}

}  // namespace

BOOST_FIXTURE_TEST_SUITE(the_papers_experiments, PaperFixture)

BOOST_AUTO_TEST_CASE(refinement_gives_first_order_for_any_cut_and_weights) {
  const CsvTable table = paper("refinement", {"study.sweep.n.values=[8,16]"});
  for (int row = 1; row < table.size(); row += 2) {
    BOOST_TEST_INFO_SCOPE(table.text(row, "method"));
    const double expected = table.number(row, "cut ratio") == 0.5 ? 6.7006e-2 : 6.4724e-2;
    for (const std::string key : {"errors.velocity_l2", "errors.pressure_l2"}) {
      BOOST_TEST(table.number(row, key) == expected, tolerance(1e-3));
      BOOST_TEST(table.number(row, key + ".rate") == 1, tolerance(0.06));
    }
    BOOST_TEST(table.number(row, "errors.divergence_l2") < 1e-12);
  }
}

BOOST_AUTO_TEST_CASE(neither_gamma_nor_the_cut_changes_the_errors_or_the_slope_of_the_condition) {
  const CsvTable table = paper("gamma", {"study.sweep.n.values=[12,16]", "study.sweep.gamma.values=[1,1e4]"});
  const int half = table.size() / 2;
  for (int row = 1; row < half; row += 2) {
    BOOST_TEST(table.number(row, "errors.velocity_l2") == 6.7005e-2, tolerance(1e-3));
    BOOST_TEST(table.number(half + row, "errors.velocity_l2") == 6.4727e-2, tolerance(1e-3));
    if (table.text(row, "method") == "std") continue;
    BOOST_TEST(
        table.number(row, "condition_number.rate") == table.number(half + row, "condition_number.rate"),
        tolerance(0.05));
  }
}

BOOST_AUTO_TEST_CASE(the_flux_is_pressure_robust) {
  const CsvTable table = paper("robustness", {"study.sweep.n.values=16"});
  for (int row = 0; row < table.size(); ++row) {
    BOOST_TEST(table.number(row, "errors.velocity_l2") < 1e-9);
    BOOST_TEST(table.number(row, "errors.pressure_l2") > 0.06);
  }
}

BOOST_AUTO_TEST_CASE(stabilised_condition_numbers_level_off_and_others_blow_up) {
  const CsvTable table = study(CUTFLUX_SOURCE_DIR "/examples/paper/cut_ratio.toml",
                               {"parameters.n=8", "study.sweep.2.values=[5e-3,5e-5,5e-9]"});
  for (const std::string element : {"RT0", "RT1"}) {
    for (const std::string method : {"std", "BGP", "extension", "FGP", "AL-BGP"}) {
      BOOST_TEST_INFO_SCOPE(element << ", " << method);
      const CsvTable series = table.where("element", element).where("method", method);
      const int from = element == "RT1" && method == "AL-BGP" ? 1 : 0;  // this one levels off later
      const double growth = series.last("condition_number") / series.number(from, "condition_number");
      if (method == "std") {
        BOOST_TEST(!(growth < 1e6));  // or there is no figure at all
        continue;
      }
      BOOST_TEST(std::max(growth, 1 / growth) < 3);
      BOOST_TEST(series.last("errors.velocity_l2") == series.number(0, "errors.velocity_l2"),
                 tolerance(0.05));
    }
  }
}

BOOST_AUTO_TEST_CASE(the_rectangle_has_the_divergence_of_the_papers_table) {
  const CsvTable table = paper("rectangle", without_condition + only_fgp + "study.sweep.n.values=[10,20]");
  for (int row = 0; row < table.size(); ++row) {
    const double expected = table.text(row, "element") == "RT1" ? 0 : 4 * table.number(row, "mesh.h") / 3;
    BOOST_TEST(std::abs(table.number(row, "errors.divergence_max") - expected) < 1e-9);
  }
  check_rates(table.where("element", "RT0"), 1, 1);
  check_rates(table.where("element", "BDM1"), 2, 1);
  check_rates(table.where("element", "RT1"), 2, 2);
}

BOOST_AUTO_TEST_CASE(the_annulus_is_as_accurate_as_with_the_authors_library) {
  const CsvTable table = paper("annulus", without_condition + only_fgp + "study.sweep.n.values=[20,80]");
  const CsvTable rt0 = table.where("element", "RT0");
  BOOST_TEST(rt0.last("errors.velocity_l2") < 1.3 * 1.90e-2);
  BOOST_TEST(rt0.last("errors.pressure_l2") < 1.3 * 2.21e-2);
  BOOST_TEST(rt0.last("errors.divergence_max") == 0.222, tolerance(0.01));
  BOOST_TEST(overall_rate(rt0, "errors.pressure_l2") > 0.9);  // its flux converges by fits; see the manual
  check_rates(table.where("element", "BDM1"), 2, 1);
  const CsvTable rt1 = table.where("element", "RT1");
  BOOST_TEST(rt1.last("errors.velocity_l2") < 1.3 * 5.21e-4);
  BOOST_TEST(rt1.last("errors.pressure_l2") < 1.3 * 2.67e-4);
  BOOST_TEST(rt1.last("errors.divergence_max") == 5.12e-3, tolerance(0.01));
  check_rates(rt1, 2, 2);
}

BOOST_AUTO_TEST_CASE(multigrid_solves_the_annulus_with_sealed_walls) {
  const CsvTable table = paper("annulus_sealed", {"study.sweep.n.values=[20,40]"});
  check_rates(table.where("element", "RT0"), 1, 1);
  check_rates(table.where("element", "RT1"), 2, 2);
}

BOOST_AUTO_TEST_CASE(the_shells_converge) {
  const CsvTable table = paper(
      "shells", {"study.sweep.m.values=[8,12]", "study.sweep.element.variants={RT0={parameters.n='2*m'}}"});
  check_rates(table, 1, 1);
}

BOOST_AUTO_TEST_CASE(post_processing_gains_an_order) {
  const CsvTable table = paper("postprocessing", {"study.sweep.n.values=[8,16]"});
  for (int row = 1; row < table.size(); row += 2) {
    BOOST_TEST_INFO_SCOPE(table.text(row, "mesh") << ", " << table.text(row, "element"));
    const int degree = table.text(row, "element").back() - '0';
    BOOST_TEST(table.number(row, "errors.pressure_l2.rate") > degree + 0.8);
    BOOST_TEST(table.number(row, "errors.postprocessed_pressure_l2.rate") > degree + 1.8);
  }
}

BOOST_AUTO_TEST_SUITE_END()

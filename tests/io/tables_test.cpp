#include <limits>
#include <nlohmann/json.hpp>

#include "io/output/csv_file.h"
#include "io/output/summary.h"
#include "io/refusal.h"
#include "support/scratch.h"

using namespace cutflux::internal;
using namespace cutflux::testing;

namespace {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

nlohmann::ordered_json written_json(const Summary& summary) {
  const Scratch scratch;
  write_summary(scratch.folder() / "summary.json", summary);
  return nlohmann::ordered_json::parse(content_of(scratch.folder() / "summary.json"));
}

Summary full_summary() {
  Summary summary;
  summary.unknowns = 5'000'000'000;
  summary.aggregates.checksum = 0xabc;
  summary.geometry.volume = 0.1 + 0.2;
  summary.boundaries = {{"z<b&\"c", 1, -2, 3}, {"=1+1", 4}};
  summary.mass = {not_a_number, 1e-300};
  summary.errors = {1, 2, 3, 4, 5};
  summary.solver = {"direct", 1, true, 1e-15};
  summary.condition_number = std::numeric_limits<double>::infinity();
  summary.effective = {{1, 0}, 0.5, {0.4, 0}, {1.5, not_a_number}};
  summary.memory.estimated_bytes = 7;
  summary.warnings = {"caf\xE9.stl"};
  return summary;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(tables)

BOOST_AUTO_TEST_CASE(a_summary_reads_back_exactly) {
  const auto json = written_json(full_summary());
  BOOST_CHECK(json.at("format_version") == 1);
  BOOST_CHECK(json.at("unknowns") == 5'000'000'000);
  BOOST_CHECK(json.at("aggregates").at("checksum") == "0000000000000abc");
  BOOST_CHECK(json.at("geometry").at("volume") == 0.1 + 0.2);
  BOOST_CHECK(json.at("boundaries").dump() ==
              R"({"z<b&\"c":{"area":1.0,"flow_rate":-2.0,"mean_pressure":3.0},"=1+1":{"area":4.0}})");
  BOOST_CHECK(json.at("mass").dump() == R"({"imbalance":null,"wall_leak":1e-300})");
  BOOST_CHECK(json.at("errors").at("divergence_max") == 4);
  BOOST_CHECK(json.at("solver").at("converged") == true);
  BOOST_CHECK(json.at("condition_number").is_null());
  BOOST_CHECK(json.at("effective").at("tortuosity").dump() == "[1.5,null]");
  BOOST_CHECK(json.at("memory").at("estimated_bytes") == 7);
  BOOST_CHECK(json.at("warnings").at(0) == "caf\uFFFD.stl");
}

BOOST_AUTO_TEST_CASE(a_summary_without_a_solution_leaves_its_keys_out) {
  const auto json = written_json({});
  for (const char* key : {"mass", "errors", "solver", "condition_number", "effective"}) {
    BOOST_TEST(!json.contains(key));
  }
  BOOST_CHECK(json.at("boundaries").is_object());
  BOOST_CHECK(json.at("warnings").is_array());
}

BOOST_AUTO_TEST_CASE(the_manual_has_every_key_of_a_run_or_check) {
  Summary summary = full_summary();
  summary.boundaries = {{"NAME", 1, 2, 3}};
  summary.effective.reset();
  summary.estimate = {1e-3, "caveat"};
  summary.adapt = {true, {}};
  summary.warnings.clear();
  const std::string manual = content_of(CUTFLUX_SOURCE_DIR "/docs/output.md");
  const auto flat = written_json(summary).flatten();
  for (const auto& item : flat.items()) {
    std::string key = item.key().substr(1);
    std::replace(key.begin(), key.end(), '/', '.');
    BOOST_TEST(manual.find('`' + key + '`') != std::string::npos, key << " is not documented");
  }
}

BOOST_AUTO_TEST_CASE(text_in_a_csv_file_stays_text) {
  const Scratch scratch;
  write_csv(scratch.folder() / "a.csv", {"x", "=1+1", "a<b&\"c"},
            {{0.1 + 0.2, -1e-300, not_a_number}, {"[8,8]", "a;@b", " -A1"}});
  BOOST_TEST(content_of(scratch.folder() / "a.csv") ==
             "x,'=1+1,\"a<b&\"\"c\"\n0.30000000000000004,-1e-300,\n\"[8,8]\",\"a;@b\",' -A1\n");
}

BOOST_AUTO_TEST_SUITE_END()

#include <boost/test/unit_test.hpp>
#include <cmath>
#include <numbers>

#include "app/memory_option.h"
#include "core/error.h"
#include "core/memory.h"
#include "solvers/cell_count.h"
#include "support/scratch.h"

using namespace cutflux::internal;
using namespace cutflux::testing;

BOOST_AUTO_TEST_SUITE(admission)

BOOST_AUTO_TEST_CASE(a_census_is_a_little_below_the_cells_of_a_ball) {
  for (const double radius : {0.45, 0.01}) {
    Problem problem;
    problem.grid = {3, {0, 0, 0}, {1, 1, 1}, {20'000, 20'000, 20'000}};
    problem.geometry.shapes = {{"ball", Ball{{0.5, 0.5, 0.5}, radius}}};
    problem.geometry.domain = {.kind = ShapeTree::Kind::shape, .shape = 0};
    const double cells = 4 * std::numbers::pi / 3 * std::pow(20'000 * radius, 3);
    const double found = CellCount(MPI_COMM_WORLD, problem).active_sites(cells / 2);
    BOOST_TEST(found < cells);
    BOOST_TEST(found > 0.7 * cells);
  }
}

BOOST_AUTO_TEST_CASE(the_limits_of_enclosing_control_groups_count_in_both_versions) {
  const Scratch root;
  const auto put = [&](const std::string& file, const std::string& text) {
    create_directories((root.folder() / file).parent_path());
    root.write(file, text);
  };
  const auto free_bytes = [&] {
    std::vector<double> bytes;
    for (const MemoryPool& pool : memory_pools(root.folder())) bytes.push_back(pool.bytes);
    return bytes;
  };
  put("proc/meminfo", "MemTotal: 90 kB\nMemAvailable: 10 kB\n");
  put("proc/self/cgroup", "0::/job/step\n");
  put("sys/fs/cgroup/job/step/memory.max", "max\n");
  put("sys/fs/cgroup/job/memory.max", "5000\n");
  put("sys/fs/cgroup/job/memory.stat", "file 3000\nanon 1000\n");
  BOOST_CHECK((free_bytes() == std::vector<double>{10240, 4000}));
  put("proc/self/cgroup", "5:cpu:/other\n4:memory:/job\n");
  put("sys/fs/cgroup/memory/job/memory.limit_in_bytes", "7000\n");
  put("sys/fs/cgroup/memory/job/memory.stat", "rss 1\ntotal_rss 500\n");
  BOOST_CHECK((free_bytes() == std::vector<double>{10240, 6500}));
}

BOOST_AUTO_TEST_CASE(a_size_needs_its_unit) {
  BOOST_TEST(parse_memory("500M") == 500.0 * (1 << 20));
  BOOST_TEST(parse_memory("1.5 gb") == 1.5 * (1 << 30));
  BOOST_TEST(std::isinf(parse_memory("unlimited")));
  for (const char* text : {"4000", "G", "-1G", "1,5G", "nanG"})
    BOOST_CHECK_THROW(parse_memory(text), CollectiveError);
}

BOOST_AUTO_TEST_SUITE_END()

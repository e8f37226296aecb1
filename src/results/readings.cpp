#include "results/readings.h"

#include <algorithm>

#include "core/parallel.h"
#include "results/sampler.h"

namespace cutflux::internal {
namespace {

/// A cell of the background grid that a point lies on.
struct Candidate {
  Key cell;
  Point local;
  Index point;
  int holder = none;
};

/// Collective: those that are active, with their holders, by point and then by key.
std::vector<Candidate> find_candidates(const Mesh& mesh, const CellDirectory& directory,
                                       const std::vector<Point>& points) {
  std::vector<Candidate> candidates;
  for (Index point = 0; point < count(points); ++point) {
    const auto first = std::ssize(candidates);
    for (const auto& [cell, local] : mesh.cells_at(points[point]))
      candidates.push_back({cell.key(), local, point});
    std::sort(candidates.begin() + first, candidates.end(),
              [](const Candidate& a, const Candidate& b) { return a.cell < b.cell; });
  }
  std::vector<Key> cells(candidates.size());
  std::transform(candidates.begin(), candidates.end(), cells.begin(), std::mem_fn(&Candidate::cell));
  const std::vector<int> holders = directory.holders(cells);
  for (Index i = 0; i < count(candidates); ++i) candidates[i].holder = holders[i];
  std::erase_if(candidates, [](const Candidate& candidate) { return candidate.holder == none; });
  return candidates;
}

struct Reply {
  Key cell;
  Index point;
  Reading reading;
};

}  // namespace

std::vector<std::optional<Reading>> take_readings(const System& system, const DiscreteSolution& solution,
                                                  const CellDirectory& directory,
                                                  const std::vector<Point>& points,
                                                  const std::function<Point(Index cell)>& of_cell) {
  Mail<Candidate> requests;
  for (const Candidate& candidate : find_candidates(system.mesh(), directory, points))
    requests[candidate.holder].push_back(candidate);
  requests = deliver(system.comm(), requests);

  const Mesh& mesh = system.mesh();
  Mail<Reply> replies;
  collectively(system.comm(), [&] {
    Sampler sampler(system, solution);
    for (const auto& [rank, asked] : requests) {
      Index answered = none;
      for (const auto& [key, local, point, holder] : asked) {
        const Index index = directory.find(key);
        const Cell& cell = mesh.cells()[index];
        if (point == answered) continue;
        if (!mesh.is_full(index) &&
            !mesh.cutter(cell.level).contains(cell.site, cell.part, cell.region, local))
          continue;
        const Samples& at = sampler.sample(index, sampler.probe(cell, Eigen::Vector3d(local.data())));
        const Point velocity{at.velocity(0, 0), at.velocity(0, 1), at.velocity(0, 2)};
        replies[rank].push_back({key,
                                 point,
                                 {cell.region, velocity, at.pressure[0], at.postprocessed_pressure[0],
                                  at.divergence[0], of_cell ? of_cell(index) : Point{}}});
        answered = point;
      }
    }
  });

  std::vector<std::optional<Reading>> readings(points.size());
  std::vector<Key> lowest(points.size(), std::numeric_limits<Key>::max());
  for (const auto& [rank, answers] : deliver(system.comm(), replies)) {
    for (const auto& [cell, point, reading] : answers) {
      if (cell > lowest[point]) continue;
      lowest[point] = cell;
      readings[point] = reading;
    }
  }
  return readings;
}

}  // namespace cutflux::internal

// The figures of a run, as summary.json holds them. docs/output.md gives the meaning of each.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "core/types.h"
#include "cutflux/settings.h"
#include "io/output/csv_file.h"

namespace cutflux::internal {

/// Members have the names of their keys. One that is empty is left out of the file.
struct Summary {
  struct Cells {
    GlobalIndex active = 0;
    GlobalIndex cut = 0;
    int levels = 0;
  };
  struct Geometry {
    double volume = 0;
    double area = 0;
    GlobalIndex components = 0;
  };
  struct Aggregates {
    GlobalIndex count = 0;
    GlobalIndex largest = 0;
    GlobalIndex promoted_roots = 0;
    std::uint64_t checksum = 0;
  };
  struct Boundary {
    std::string name;  ///< distinct from the others'
    double area = 0;
    std::optional<double> flow_rate{};
    std::optional<double> mean_pressure{};
  };
  struct Interface {
    std::array<std::string, 2> between;
    double area = 0;
    double flow_rate = 0;
    double drained = 0;
  };
  struct Well {
    std::string name;  ///< distinct from the others'
    double length = 0;
    std::optional<double> rate{};
    std::optional<double> pressure{};
  };
  struct Mass {
    double imbalance = 0;
    double wall_leak = 0;
  };
  struct Errors {
    std::optional<double> velocity_l2{};
    std::optional<double> pressure_l2{};
    std::optional<double> divergence_l2{};
    std::optional<double> divergence_max{};
    std::optional<double> postprocessed_pressure_l2{};
  };
  struct Estimate {
    double relative_error = 0;
    std::string caveat;
  };
  struct Adapt {
    bool reached = false;
    std::vector<AdaptStep> steps;
  };
  struct Solver {
    std::string type;
    int iterations = 0;
    bool converged = false;
    double residual = 0;
  };
  struct Seconds {
    double geometry = 0;
    double assembly = 0;
    double setup = 0;
    double solve = 0;
    double output = 0;
    double total = 0;
    std::optional<double> time_of_flight{};
    std::optional<double> tracer{};
  };
  struct Memory {
    std::int64_t peak_bytes_max = 0;
    std::int64_t peak_bytes_total = 0;
    std::optional<std::int64_t> estimated_bytes{};
  };
  struct Parallel {
    double imbalance = 1;
    int neighbours_max = 0;
    int contacts_max = 0;
    GlobalIndex messages_max = 0;
    GlobalIndex bytes_sent_max = 0;
    GlobalIndex bytes_sent_total = 0;
  };

  std::string version;
  int ranks = 1;
  GlobalIndex unknowns = 0;
  Cells cells;
  Geometry geometry;
  Aggregates aggregates;
  std::vector<Boundary> boundaries;
  std::vector<Interface> interfaces;
  std::vector<Well> wells;
  std::optional<Mass> mass;
  std::optional<Errors> errors;
  std::optional<Estimate> estimate;
  std::optional<Adapt> adapt;
  std::optional<Solver> solver;
  std::optional<double> condition_number;
  std::vector<double> mean_velocity;  ///< empty unless the box is periodic
  std::optional<Effective> effective;
  std::optional<TransportFigures> transport;
  Seconds seconds;
  Memory memory;
  Parallel parallel;
  std::vector<std::string> warnings;
};

/// Numbers have the digits that read back exactly; one that is not finite becomes null.
std::string json_of(const Summary& summary);
/// For one rank to call; throws Error.
void write_summary(const std::filesystem::path& file, const Summary& summary);

/// The numbers and words of summary.json, in its order, under keys such as "errors.velocity_l2".
using Figures = std::vector<std::pair<std::string, CsvCell>>;
Figures figures_of(const Summary& summary);

}  // namespace cutflux::internal

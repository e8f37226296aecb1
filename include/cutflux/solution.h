// Solving a problem on a mesh, and what can be asked of the result.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "cutflux/fields.h"
#include "cutflux/mesh.h"
#include "cutflux/problem.h"

namespace cutflux {

struct SolverReport {
  std::string type{};  ///< the one that ran: "multigrid", "hybrid", "direct" or "custom"
  int iterations = 0;
  double residual = 0;  ///< as Solver::tolerance measures it
};

struct BoundaryBalance {
  std::string name{};
  double area = 0;
  double flow_rate = 0;  ///< outward
  double mean_pressure = 0;
};

/// The flows where two regions meet.
struct InterfaceBalance {
  std::array<std::string, 2> between{};  ///< as their Interface has them, or else in the order of the regions
  double area = 0;
  double flow_rate = 0;  ///< from the first to the second; at a fracture, the mean of its two sides
  double drained = 0;    ///< what a fracture takes from both
};

struct WellBalance {
  std::string name{};
  double rate = 0;      ///< positive into the domain
  double pressure = 0;  ///< at the first point of its path
  double length = 0;    ///< of the path that is open to the domain; 1 in two dimensions
};

/// Both are shares of the throughput.
struct MassBalance {
  double imbalance = 0;  ///< net outflow less total source and the rates of wells
  double wall_leak = 0;  ///< net departure from the prescribed flux
};

/// Absolute, over the domain. Those of a field whose exact value some region lacks are NaN.
struct Errors {
  double velocity_l2 = 0;
  double pressure_l2 = 0;
  double postprocessed_pressure_l2 = 0;
  double divergence_l2 = 0;
  double divergence_max = 0;
};

/// How good a solution is, without an exact one.
struct Estimate {
  /// The square of the flux's error in the energy norm, over the dissipation. Between two pressures, that is
  /// the relative error of the flow rate.
  double relative_error = 0;
  std::string caveat{};  ///< a fault of the mesh that the estimate does not cover, or that nothing flows
};

/// The solution at a point.
struct Values {
  Point velocity{};
  double pressure = 0;
  double postprocessed_pressure = 0;  ///< of one degree more
  double divergence = 0;
  int region = 0;  ///< an index into Geometry::regions
  // Transported::sample sets those of these that are among its fields.
  double time_from_inflow = std::numeric_limits<double>::quiet_NaN();
  double time_to_outflow = std::numeric_limits<double>::quiet_NaN();
  double concentration = std::numeric_limits<double>::quiet_NaN();
};

/// A converged solution. It never changes, keeps its mesh and problem alive, and copies share it. Destroying
/// the last copy is collective.
class CUTFLUX_EXPORT Solution {
 public:
  Solution(const Solution&) = default;
  Solution& operator=(const Solution&) = default;

  // These are the same on every rank, and any may ask alone.
  [[nodiscard]] std::int64_t unknowns() const;
  [[nodiscard]] SolverReport solver() const;
  [[nodiscard]] MassBalance mass() const;
  [[nodiscard]] Estimate estimate() const;
  [[nodiscard]] Mesh mesh() const;
  /// One for each name of a condition, and "walls" if there are any.
  [[nodiscard]] std::vector<BoundaryBalance> boundaries() const;
  /// Throws Error if there is none of this name.
  [[nodiscard]] BoundaryBalance boundary(const std::string& name) const;
  /// One for each Interface, and for each other pair of regions that meet.
  [[nodiscard]] std::vector<InterfaceBalance> interfaces() const;
  /// Over the whole box, solid included. Throws Error unless some axis is periodic.
  [[nodiscard]] Point mean_velocity() const;
  /// In the order of Problem::wells.
  [[nodiscard]] std::vector<WellBalance> wells() const;
  /// Throws Error if there is none of this name.
  [[nodiscard]] WellBalance well(const std::string& name) const;
  /// The mesh's, and those of the problem, such as a condition that holds nowhere.
  [[nodiscard]] std::vector<std::string> warnings() const;

  /// Collective. Throws Error if the problem has no exact solution.
  [[nodiscard]] Errors errors() const;

  /// Collective, and each rank may give its own points, or none. A point outside the domain has no values.
  /// One on a face gets those of one of its cells, the same on any number of ranks.
  [[nodiscard]] std::vector<std::optional<Values>> sample(const std::vector<Point>& points) const;
  /// Collective: the same for one point on each rank. Throws Error if any is outside the domain.
  [[nodiscard]] Values at(const Point& point) const;

  /// Collective: this rank's part of what `write` writes.
  [[nodiscard]] FieldPiece fields() const;
  /// Collective: writes solution.xdmf and solution.h5 into a folder, which is created if need be.
  void write(const std::filesystem::path& folder) const;

 private:
  friend internal::Access;
  Solution() = default;
  std::shared_ptr<const internal::SolutionState> state_;
};

/// Collective: assembles and solves, without cutting again. Throws Error if the solver does not converge.
CUTFLUX_EXPORT Solution solve(const Mesh& mesh, const Problem& problem, const Solver& solver = {});

struct Adapted {
  Solution solution;  ///< the last; its mesh() serves further problems
  bool reached = false;
  std::string obstacle{};  ///< why not
  std::vector<AdaptStep> steps{};
};

/// Collective: solves, estimates and refines, from this mesh on, until the estimate is within the tolerance
/// or the mesh can grow no more. It cuts again, so the functions of level sets must still be valid. Throws
/// Error if a solver does not converge.
CUTFLUX_EXPORT Adapted adapt(const Mesh& mesh, const Problem& problem, const Adapt& settings = {},
                             const Solver& solver = {});

}  // namespace cutflux

// The choices of method and solver, and plain results. The library's internals use these same types.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace cutflux {

enum class Element { RT0, RT1, RT2, BDM1, BDM2 };
enum class Stabilisation { projection, extension, face, none };
enum class Walls { sealed, penalty };

/// Which members of Physics may be functions; an exact solution counts as one. The fewer, the fewer
/// quadrature points a cut cell needs. A problem that asks more of its mesh is refused.
enum class Varying { nothing, all_but_force, all };

/// As [method] in a case file, and what the quadrature has to be fit for.
struct Method {
  Element element = Element::RT0;
  Stabilisation stabilisation = Stabilisation::projection;
  double delta = 1;  ///< a cell filled to this share may be the root of an aggregate
  double tau_flux = 1;
  double tau_pressure = 1;
  Walls walls = Walls::sealed;
  double gamma = 1;
  double length = 1;  ///< with Walls::penalty the weight is gamma eta length^2 / h
  Varying varying = Varying::all;
};

enum class InterfaceType { fracture, barrier };

enum class SolverType { automatic, multigrid, hybrid, direct };

/// As [solver] in a case file, and two members of its own.
struct Solver {
  SolverType type = SolverType::automatic;
  double tolerance = 1e-8;  ///< on the scaled residual, relative to the scaled right-hand side
  int max_iterations = 500;
  double tau_al = 1;       ///< the weight of the augmentation, in units of eta L^2
  bool augmented = false;  ///< the direct solver factorises the paper's augmented form
  /// Such as "-ksp_view". If there are none, those given to the Session hold. The options of a program that
  /// has started PETSc itself never reach cutflux.
  std::string petsc_options{};
  /// Is given a line for the choice of solver, and one for each iteration. It must not throw.
  std::function<void(const std::string& line)> progress{};
};

/// As [adapt] in a case file.
struct Adapt {
  double tolerance = 1e-3;  ///< on Estimate::relative_error
  double max_unknowns = 0;  ///< zero for as many as the memory allows
};

/// One solve of an adaptive run.
struct AdaptStep {
  std::int64_t unknowns = 0;
  double estimate = 0;
  double seconds = 0;  ///< with those of making its mesh
  int iterations = 0;
};

/// As transport.tracer in a case file.
struct Tracer {
  std::vector<std::string> from{};  ///< what enters by the boundaries of these names has concentration 1
  double end = 0;                   ///< the time at which it stops
  int steps = 100;
  double initial = 0;  ///< the concentration everywhere at the start
};

/// As [transport] in a case file.
struct Transport {
  bool time_of_flight = false;  ///< whether its two fields are written
  std::optional<Tracer> tracer{};
  double stagnant_below = 1e-6;  ///< a share of the mean speed
};

/// As `effective` in the summary. The lists run over the axes, and a figure that was not found is NaN.
struct Effective {
  std::vector<double> permeability{};
  double porosity = 0;
  std::vector<double> connected_porosity{};
  std::vector<double> tortuosity{};
  // In a periodic box alone. The axes are unit vectors, in the order of their values.
  std::vector<std::vector<double>> tensor{};
  std::vector<double> principal_values{};
  std::vector<std::vector<double>> principal_axes{};
};

/// Amounts of tracer, as volumes of fluid of concentration 1.
struct TracerBalance {
  double entered = 0;
  double left = 0;
  double stored = 0;     ///< in the swept pore volume, with what was there at the start
  double imbalance = 0;  ///< what is unaccounted for, as a share of all that there has been
};

/// As `transport` in the summary. The two means are NaN if nothing is swept.
struct TransportFigures {
  double pore_volume = 0;  ///< that is swept
  double flow_rate = 0;    ///< through that volume
  double mean_residence_time = 0;
  double lorenz = 0;
  double flow_correction = 0;  ///< the mean change that made the flows balance, over the mean flow
  std::optional<TracerBalance> tracer{};
};

/// The mean concentration of what leaves by each outlet.
struct Breakthrough {
  std::vector<double> times{};  ///< 0, and the end of each step
  std::vector<std::string> outlets{};
  std::vector<std::vector<double>> concentrations{};  ///< by outlet, and then by time
};

}  // namespace cutflux

// The statement of a Darcy problem and of the method that discretises it:
//
//   eta u + grad p = force,   div u = source,   eta = viscosity / permeability.
#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "cutflux/settings.h"
#include "fe/element_kind.h"
#include "geometry/grid.h"
#include "geometry/shapes.h"

namespace cutflux::internal {

using cutflux::Method;
using cutflux::Stabilisation;
using cutflux::Varying;
using cutflux::Walls;

/// A scalar or a diagonal for each cell of a lattice of its own, in Permeability::unit. None is negative.
struct PermeabilityData {
  VoxelData voxels;
  bool may_vanish = true;  ///< false if no value is zero; see `remove_solid_data`
};

struct Permeability {
  /// One entry (a scalar), d entries (a diagonal) or d * d entries (a symmetric tensor, by rows).
  std::vector<Function> entries{Function(1.0)};
  std::optional<PermeabilityData> data{};  ///< takes the place of the entries
  double unit = 1;                         ///< of the data, in square metres

  [[nodiscard]] bool has_constant_entries() const {
    return std::ranges::all_of(entries, &Function::is_constant);
  }
};

/// The share of the volume that holds fluid. Only transport uses it.
struct Porosity {
  Function value = 1.0;
  std::optional<VoxelData> data{};  ///< takes the place of the value
};

struct ExactSolution {
  std::optional<Function> pressure;
  std::optional<VectorFunction> velocity;
};

/// The material and data of one region of the geometry.
struct Region {
  std::string name = "domain";
  Permeability permeability;
  Function viscosity = 1.0;
  VectorFunction force{};
  Function source;
  ExactSolution exact;
  Porosity porosity{};

  [[nodiscard]] bool has_constant_force() const { return std::ranges::all_of(force, &Function::is_constant); }
  [[nodiscard]] bool has_constant_data() const {
    return viscosity.is_constant() && source.is_constant() && !exact.pressure && !exact.velocity &&
           has_constant_force() && permeability.has_constant_entries() && porosity.value.is_constant();
  }
};

struct BoundaryCondition {
  enum class Kind { pressure, flux, velocity };

  std::string name;  ///< several conditions may share one; they are reported together
  bool everywhere = false;
  std::vector<int> sides;   ///< of the box: 2 axis + side
  std::vector<int> shapes;  ///< indices into Geometry::shapes
  Function where = 1.0;     ///< the condition holds where this is not zero
  Kind kind = Kind::flux;
  Function value;             ///< the pressure, or the outward u.n
  VectorFunction velocity{};  ///< for Kind::velocity, of which u.n is taken
  double expected_area = 0;   ///< that of the open surface which `where` stands for, if it does

  [[nodiscard]] bool is_closed_wall() const { return kind == Kind::flux && value.is_zero(); }
  /// Either may be `none`.
  [[nodiscard]] bool lies_on(int shape, int side) const {
    return everywhere || std::ranges::count(sides, side) > 0 || std::ranges::count(shapes, shape) > 0;
  }
};

/// The law between two regions that are not simply in contact. Jumps are first minus second, and n points
/// from the first region to the second.
///
///   fracture:  [p] = resistance {u.n}  and  {p} = pressure + xi resistance [u.n]
///   barrier:   [p] = resistance u.n    and  [u.n] = 0
struct Interface {
  using Type = InterfaceType;
  int first = 0;
  int second = 1;
  Function resistance;
  std::optional<Function> pressure{};  ///< zero if it is not given
  Function xi = 0.125;
  Type type = Type::fracture;
};

/// A bore that is thinner than the cells. See wells/well_terms.h.
struct Well {
  std::string name;
  std::vector<Point> path;  ///< one point in two dimensions
  double radius = 0;
  double rate = 0;                   ///< into the domain, unless there is a pressure
  std::optional<double> pressure{};  ///< at the first point of the path
  double skin = 0;

  [[nodiscard]] bool has_rate() const { return !pressure; }
};

struct Carryover;

struct Problem {
  Grid grid;
  Geometry geometry;
  std::vector<Region> regions{Region{}};  ///< one for each of Geometry::regions
  /// The first that matches holds. The rest of the boundary is closed, and named "walls".
  std::vector<BoundaryCondition> boundaries;
  std::vector<Interface> interfaces;
  Method method;
  std::vector<Well> wells{};
  Point pressure_gradient{};  ///< its mean, along the periodic axes
  /// If it is set, the copies of this problem share their work through it (carryover.h). They must not differ
  /// in their materials or method, and must be solved one after the other.
  std::shared_ptr<Carryover> carryover{};

  [[nodiscard]] ElementKind element() const { return method.element; }

  /// The interface between two regions, in either order; null if they are simply in contact.
  [[nodiscard]] const Interface* interface_between(int a, int b) const {
    const auto found = std::ranges::find_if(interfaces, [&](const Interface& interface) {
      return std::minmax(interface.first, interface.second) == std::minmax(a, b);
    });
    return found == interfaces.end() ? nullptr : &*found;
  }
  [[nodiscard]] bool has_fracture_between(int a, int b) const {
    const Interface* interface = interface_between(a, b);
    return interface != nullptr && interface->type == Interface::Type::fracture;
  }
};

/// Which of a problem's volume data, its exact solution included, are functions.
inline Varying variation_of(const Problem& problem) {
  if (std::ranges::all_of(problem.regions, &Region::has_constant_data)) return Varying::nothing;
  return std::ranges::all_of(problem.regions, &Region::has_constant_force) ? Varying::all_but_force
                                                                           : Varying::all;
}

}  // namespace cutflux::internal

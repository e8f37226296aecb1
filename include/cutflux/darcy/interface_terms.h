// The terms on an interface. With t1 and t2 the traces u.n of its two sides, and r its resistance,
//
//   (r {u.n}, {v.n}) + (xi r [u.n], [v.n]) = -(pressure, [v.n])
//
// has the energy  r (t1 + t2)^2 / 4 + xi r (t1 - t2)^2. Each side's aggregate takes as much of that as it can
// on its own, 2 m r t^2 with m = min(xi, 1/4). What is left couples the two, and is positive semi-definite.
#pragma once

#include "cutflux/darcy/forms.h"

namespace cutflux::internal {

/// The terms between a cell and one that it faces.
struct Coupling {
  std::array<Cell, 2> cells;
  MergedDofs flux;
  Matrix a;
  double excess = 0;  ///< the largest ratio of its energy to that of the sides' own terms; may be infinite
};

class InterfaceTerms {
 public:
  InterfaceTerms(const Problem& problem, const Mesh& mesh, const Element& element)
      : problem_(problem), mesh_(mesh), element_(element) {}

  /// The points of a cell's surface that lie on interfaces, and 2 m r at each.
  struct Side {
    std::vector<SurfacePoint> rule;
    Vector resistance;
  };
  [[nodiscard]] Side side(Index cell) const;

  void add_own_terms(Block& block) const;

  /// Fills in a coupling whose first cell is the mesh's `cell`, in the first region of `interface`. Returns
  /// its load.
  Vector assemble(Index cell, const Interface& interface, double pressure_offset, Coupling& coupling) const;

 private:
  const Problem& problem_;
  const Mesh& mesh_;
  const Element& element_;
};

}  // namespace cutflux::internal

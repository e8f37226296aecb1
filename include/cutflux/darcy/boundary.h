// Which condition holds on each piece of the boundary, and what follows for each connected component.
#pragma once

#include "cutflux/darcy/problem.h"
#include "cutflux/fe/polynomials.h"
#include "cutflux/mesh/mesh.h"

namespace cutflux::internal {

/// The surface points of one cell that are under one condition.
struct BoundaryPatch {
  int condition = none;
  Points points;
  Points normals;
  Vector weights;
  Vector data;  ///< the pressure less the offset, or the outward flux
};

/// What fixes the pressure of a connected component.
enum class Anchor {
  pressure,      ///< a pressure condition or an interface
  weak_walls,    ///< nothing, and some flux condition is imposed weakly
  strong_walls,  ///< nothing, and the flux is imposed on every face round the active cells
};

class Boundary {
 public:
  /// Collective.
  Boundary(const Problem& problem, const Mesh& mesh);

  /// The names that results are reported under, and their areas. "walls" is among them if it has any area.
  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  [[nodiscard]] const std::vector<double>& areas() const { return areas_; }
  [[nodiscard]] int name_of(int condition) const { return name_of_[condition]; }
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

  [[nodiscard]] bool is_pressure(int condition) const {
    return conditions_[condition].kind == BoundaryCondition::Kind::pressure;
  }
  /// The condition on mesh.whole_faces()[index]. It is the one at the face's centre.
  [[nodiscard]] int condition_of_face(Index index) const { return of_face_[index]; }
  /// The data, as in BoundaryPatch, at the points of a rule on that face.
  void face_data(Index index, const Quadrature& rule, Vector& values) const;
  /// For a cell that is not plain.
  [[nodiscard]] std::vector<BoundaryPatch> patches(Index cell) const;

  /// The mean of the prescribed pressures. The solvers work with the departure from it, so that a small
  /// difference between large pressures keeps its digits.
  [[nodiscard]] double pressure_offset() const { return offset_; }
  [[nodiscard]] Anchor anchor(Index component) const { return anchors_[component]; }
  /// Is any component, on any rank, without a pressure anchor?
  [[nodiscard]] bool any_floating() const { return any_floating_; }

 private:
  struct Tally;

  [[nodiscard]] int match(const Point& x, const Point& normal, int shape, int side) const;
  [[nodiscard]] double data(int condition, const Point& x, const Point& normal) const;
  void match_all(const Problem& problem, Tally& tally);
  void name_conditions(const std::vector<double>& condition_areas);

  const Mesh& mesh_;
  std::vector<BoundaryCondition> conditions_;  ///< the problem's, then the walls
  std::vector<int> of_face_;
  std::vector<std::vector<int>> of_point_;  ///< by cell that is not plain; `none` on interfaces
  std::vector<std::string> names_;
  std::vector<double> areas_;
  std::vector<int> name_of_;
  std::vector<std::string> warnings_;
  double offset_ = 0;
  std::vector<Anchor> anchors_;
  bool any_floating_ = false;
};

}  // namespace cutflux::internal

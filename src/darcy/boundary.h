// Which condition holds on each piece of the boundary, and what follows for each connected component.
#pragma once

#include "darcy/wells/perforations.h"
#include "fe/polynomials.h"
#include "mesh/mesh.h"

namespace cutflux::internal {

/// The surface points of one cell that are under one condition.
struct BoundaryPatch {
  int condition = none;
  Points points;
  Points normals;
  Vector weights;
  Vector data;  ///< the pressure less the reference, or the outward flux
};

/// What fixes the pressure of a connected component.
enum class Anchor {
  pressure,               ///< a pressure condition, a fracture, or a well with a pressure
  floating_with_penalty,  ///< nothing, but flow can leak through its penalty walls
  nothing,                ///< the constant pressure is a null vector of the system
};

/// A linear pressure that the solvers take off the unknown one: the hydrostatic pressure of the mean force,
/// at the mean level of the prescribed pressures. A small difference between large pressures then keeps its
/// digits, and a problem in terms of pressure becomes the same as one in terms of head. Along a periodic axis
/// its slope is the mean gradient, so that what remains is periodic.
struct ReferencePressure {
  double level = 0;
  Point origin{};
  Point slope{};  ///< with penalty walls, whose answer it would change, only along periodic axes

  /// Its value at x less that at the origin.
  [[nodiscard]] double rise(const Point& x) const {
    return dot(slope, {x[0] - origin[0], x[1] - origin[1], x[2] - origin[2]});
  }
  [[nodiscard]] double operator()(const Point& x) const { return level + rise(x); }
};

/// Whether a cell that has a surface has a face, or a subface, whose flux is neither imposed nor shared with
/// a neighbour. Only through such a face can a net flow enter the solid.
bool has_free_face(const Mesh& mesh, Index cell);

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
  [[nodiscard]] const BoundaryCondition& condition(int index) const { return conditions_[index]; }
  /// May a condition that lets fluid pass lie on the surface of a shape?
  [[nodiscard]] bool has_open_condition_on_shapes() const {
    return std::ranges::any_of(conditions_, [](const BoundaryCondition& given) {
      return !given.is_closed_wall() && (given.everywhere || !given.shapes.empty());
    });
  }
  /// The condition on mesh.whole_faces()[index]. It is the one at the face's centre.
  [[nodiscard]] int condition_of_face(Index index) const { return of_face_[index]; }
  /// Is the flux condition on that whole face imposed weakly, as a part of its aggregate's sealed wall? The
  /// face is then among the `patches` of its cell. This is done in an aggregate with a wall and no free cell
  /// (is_free), where imposing it strongly could block a narrow channel. A triangle with a wall and an
  /// imposed face, for one, would have two equations (its mass row and its multiplier's) for its two other
  /// flows.
  [[nodiscard]] bool is_imposed_weakly(Index index) const { return is_weak_[index]; }
  /// The data, as in BoundaryPatch, at the points of a rule on that face.
  void face_data(Index index, const Quadrature& rule, Vector& values) const;
  /// The patches of a whole face that a `where` divides among conditions; empty for other faces. The
  /// condition at the centre still decides whether the face has a pressure or a flux, and the solve ignores
  /// the data of patches of the other kind.
  [[nodiscard]] std::vector<BoundaryPatch> face_patches(Index index) const;
  /// The boundary in a cell that is not regular, by condition. Interfaces between regions are left out, and
  /// so is a plain wall.
  [[nodiscard]] std::vector<BoundaryPatch> patches(Index cell) const;
  /// The condition on that cell's CellRules::wall, if it has one that is plain (plain_wall.h); else `none`.
  [[nodiscard]] int plain_wall(Index cell) const { return surface_of(cell).plain_wall; }
  /// For a cell that is not regular: is all its surface a closed wall, with no whole face among that?
  [[nodiscard]] bool has_only_closed_walls(Index cell) const {
    const auto is_closed = [&](int index) { return index != none && conditions_[index].is_closed_wall(); };
    return !surface_of(cell).has_weak_face && std::ranges::all_of(surface_of(cell).conditions, is_closed);
  }
  /// The points of a plain wall, for which the cell is cut again.
  [[nodiscard]] BoundaryPatch plain_wall_patch(Index cell) const;
  /// The points of a cell that is not regular, on interfaces too, but for those of a plain wall.
  [[nodiscard]] const std::vector<SurfacePoint>& points_in(Index cell) const {
    return surface_of(cell).all_points.empty() ? mesh_.rules(cell).points : surface_of(cell).all_points;
  }

  /// For a cell that is not regular: is the net flow into its solid, or into another region, free of the mass
  /// equation? That takes a face whose flux is neither imposed nor shared, or a surface that no multiplier
  /// serves: one with a pressure, a penalty or a fracture.
  [[nodiscard]] bool admits_net_flow(Index cell) const {
    return admits_net_flow_[cell - mesh_.regular_count()];
  }

  [[nodiscard]] const ReferencePressure& reference() const { return reference_; }
  /// What the pressure of an aggregate's cell gains when the cell is moved across the seams to its root.
  [[nodiscard]] double rise_towards(Index cell, Index root) const {
    return dot(reference_.slope, mesh_.frame(cell).move_towards(mesh_.frame(root)));
  }
  /// A prescribed pressure less the reference; zero if they differ by round-off alone.
  [[nodiscard]] double departure(double pressure, const Point& x) const {
    const double difference = pressure - reference_.rise(x) - reference_.level;
    return std::abs(difference) <= blur_ ? 0 : difference;
  }

  [[nodiscard]] const Perforations& perforations() const { return perforations_; }
  /// The parts of the domain that exchange no fluid: the mesh's components, unless wells join some.
  [[nodiscard]] const Components& components() const {
    return perforations_.joined_components() ? *perforations_.joined_components() : mesh_.components();
  }
  [[nodiscard]] Anchor anchor(Index component) const { return anchors_[component]; }
  /// Is any component, on any rank, without a pressure anchor?
  [[nodiscard]] bool any_floating() const { return any_floating_; }

 private:
  struct Tally;
  /// Of a cell that is not regular.
  struct CellSurface {
    std::vector<SurfacePoint> all_points;  ///< only if the mesh has summarised a wall that is not plain here
    std::vector<int> conditions;           ///< by point; `none` on interfaces
    int plain_wall = none;
    bool has_weak_face = false;
  };

  [[nodiscard]] const CellSurface& surface_of(Index cell) const {
    return surfaces_[cell - mesh_.regular_count()];
  }
  [[nodiscard]] int match(const Point& x, const Point& normal, int shape, int side) const;
  [[nodiscard]] double data(int condition, const Point& x, const Point& normal) const;
  [[nodiscard]] bool is_divided(const WholeFace& face, int at_centre) const;
  [[nodiscard]] std::vector<BoundaryPatch> group(const Cell& cell, const std::vector<SurfacePoint>& surface,
                                                 const std::vector<int>& conditions) const;
  void choose_wall_faces();
  void warn_of_conditions(const Tally& tally);
  void match_all(const Problem& problem, Tally& tally);
  void anchor_at_wells(const Problem& problem, Tally& tally) const;
  void name_conditions(const std::vector<double>& condition_areas);

  const Mesh& mesh_;
  Perforations perforations_;
  int face_points_;                            ///< along each axis of a whole face that is part of a wall
  std::vector<BoundaryCondition> conditions_;  ///< the problem's, then the walls
  std::vector<int> of_face_;
  std::vector<bool> is_divided_;  ///< by whole face, like the next
  std::vector<bool> is_weak_;
  std::vector<CellSurface> surfaces_;
  std::vector<std::string> names_;
  std::vector<double> areas_;
  std::vector<int> name_of_;
  std::vector<std::string> warnings_;
  std::vector<bool> admits_net_flow_;  ///< by cell that is not regular
  ReferencePressure reference_;
  double blur_ = 0;  ///< a prescribed pressure this near the reference differs from it by round-off alone
  std::vector<Anchor> anchors_;
  bool any_floating_ = false;
};

}  // namespace cutflux::internal

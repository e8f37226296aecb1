// The terms of the discrete problem, cell by cell and aggregate by aggregate. Every solver takes them from
// here.
//
//   [ A   B^T + C   R^T  ] [ u      ]   [ F ]     A = (eta u, v) + tau_d eta s_d + beta (u.n, v.n)_walls
//   [ B   0         0    ] [ p      ] = [ G ]     B = -Ms D,  Ms = (p, q) + tau_0 s_0
//   [ R   0        -1/s  ] [ lambda ]   [ g ]     C = (v.n, p)_walls
//
// "Walls" are the parts of the flux boundary that are not whole faces; on those the condition is imposed
// strongly. There is no C^T in the second row, on purpose: that keeps div u equal to the projected source.
//
// With penalty walls beta = gamma eta length^2 / h, and there is no third row. With sealed walls
// beta = gamma eta l, l = 2 volume / area of the domain (at least 2 h, unless the pressure is constant), and
// each aggregate with a wall has a multiplier: R u is its net flow through the wall, g the prescribed one,
// and s = 1e7 beta / h^(d-1). Eliminating lambda gives the penalty s (R u - g)(R v), which is too stiff to be
// left in A.
#pragma once

#include "cutflux/darcy/boundary.h"
#include "cutflux/darcy/resistance.h"
#include "cutflux/darcy/stabilisation.h"

namespace cutflux::internal {

/// The terms of one aggregate.
struct Block {
  CellRange cells;
  MergedDofs flux;
  Matrix a;
  Matrix c;  ///< empty without walls
  Matrix pressure_mass;
  /// L, with Ms = |K| L L^T. It is empty without stabilisation, and where L is near the identity: for
  /// constant pressures on a root that is not thin.
  Matrix mass_factor;
  Vector net_flow;       ///< R; empty without walls
  double beta = 0;       ///< the weight of the wall term
  double stiffness = 0;  ///< s; zero without a multiplier
  double eta = 0;        ///< the largest in the aggregate
  bool is_thin = false;  ///< its root is a film or a speck
  /// The places of its pressures, then of its multiplier, in the rank's second field.
  std::vector<Index> second;
};

/// The right-hand side of a cell or block.
struct Load {
  Vector flux;
  Vector second;
  double source_size = 0;  ///< the integral of abs(source)
  double wall_flow = 0;    ///< prescribed, outward
  double wall_flow_size = 0;
};

/// Maps data at the points of a rule on a whole face to values for its unknowns.
struct FaceTable {
  Quadrature rule;
  double area = 0;
  Matrix load;        ///< (data, v.n)
  Matrix projection;  ///< the unknowns for which u.n is nearest the data
};

/// What a user adds to the flux equation, by cell. A cell may have an empty entry, and the lists may be
/// empty.
struct AddedTerms {
  std::vector<Matrix> a;
  std::vector<Vector> load;
  bool is_dissipative = true;  ///< symmetric and not negative, on all ranks
};

class Forms {
 public:
  Forms(const Problem& problem, const Mesh& mesh, const Element& element, const Boundary& boundary,
        AddedTerms added);

  [[nodiscard]] const Resistance& resistance() const { return resistance_; }
  [[nodiscard]] const AddedTerms& added_terms() const { return added_; }
  /// What they add to A on a cell, or null.
  [[nodiscard]] const Matrix* added_a(Index cell) const {
    return added_.a.empty() || added_.a[cell].size() == 0 ? nullptr : &added_.a[cell];
  }

  /// Is A on this plain cell the same as on all others of its part and region for which this holds?
  [[nodiscard]] bool shares_matrix(Index cell) const {
    return resistance_.variation(mesh_.cells()[cell].region) == Resistance::Variation::constant &&
           added_a(cell) == nullptr;
  }

  /// eta at one point of a cell that is in the domain: its centre, unless it is cut.
  [[nodiscard]] Tensor cell_eta(Index cell) const;

  /// The rule on which a varying eta is sampled in plain cells, with physical weights.
  [[nodiscard]] const Quadrature& mass_rule(int part) const { return parts_[part].mass.rule; }
  /// The flux basis on that rule.
  [[nodiscard]] const ByComponent& mass_basis(int part) const { return parts_[part].mass.flux; }
  /// The flux mass matrix of a whole cell, for a constant eta.
  [[nodiscard]] Matrix whole_mass(int part, const Tensor& eta) const;
  void whole_mass_diagonal(int part, const Tensor& eta, Vector& diagonal) const;
  /// A, B and the right-hand side of a plain cell, with added terms and less its whole faces.
  [[nodiscard]] Matrix plain_a(Index cell) const;
  [[nodiscard]] const Matrix& plain_b(int part) const { return parts_[part].b; }
  void plain_load(Index cell, Load& load) const;

  [[nodiscard]] const FaceTable& face_table(int part, int face) const { return parts_[part].faces[face]; }

  /// Fills in a block whose `cells` and `flux` are set. Whole faces are left out here too.
  Load assemble(Block& block, GhostPenalty& penalty) const;
  /// B, then R if the block has a multiplier.
  [[nodiscard]] Matrix lower_block(const Block& block) const;

 private:
  /// The bases on a volume rule.
  struct Tabulation {
    Quadrature rule;
    Vector weights;
    ByComponent flux;
    Matrix pressure;
  };
  struct Part {
    Tabulation mass;   ///< exact for the mass matrix
    Tabulation force;  ///< two points more, for a force that varies
    std::vector<Matrix> mass_by_components;
    Point centre;
    Matrix b;
    std::vector<FaceTable> faces;
  };

  [[nodiscard]] Tabulation tabulate(int part, Quadrature rule) const;
  [[nodiscard]] Part make_part(int part) const;
  [[nodiscard]] Matrix flux_mass(Index cell, const Tabulation& table) const;
  [[nodiscard]] Matrix with_added_a(Index cell, Matrix a) const;
  void volume_load(Index cell, const Tabulation& force, const Tabulation& source, Load& load) const;
  /// beta over gamma eta.
  [[nodiscard]] double wall_length() const;
  void stabilise(Block& block, double eta, GhostPenalty& penalty) const;
  void add_boundary_terms(Block& block, Load& load) const;

  const Problem& problem_;
  const Mesh& mesh_;
  const Element& element_;
  const Boundary& boundary_;
  Resistance resistance_;
  AddedTerms added_;
  std::vector<Part> parts_;
};

/// A rule on a whole cell with n points along each axis, and physical weights.
Quadrature physical_rule(const Grid& grid, int part, int n);

/// Which of a problem's volume data, its exact solution included, are functions.
enum class DataVariation { nothing, all_but_force, all };
DataVariation variation_of(const Problem& problem);

/// What the mesh must provide for the forms of a problem, if its data vary that much.
MeshSettings mesh_settings(const Problem& problem, DataVariation variation);
inline MeshSettings mesh_settings(const Problem& problem) {
  return mesh_settings(problem, variation_of(problem));
}

}  // namespace cutflux::internal

// The unknowns of a problem on a mesh, and the terms of forms.h on them, cell by cell and aggregate by
// aggregate.
//
// A rank's vector of unknowns is laid out as
//
//   | the flux unknowns that it owns | pressures, cell by cell | multipliers, by aggregate | wells |
//                                    |<------------------- the *dual* field --------------------->|
//
// Flux unknowns that are imposed strongly stay in the vector as zeros, with diagonal rows. results/solution.h
// puts their values back.
#pragma once

#include "darcy/carryover.h"
#include "darcy/cell_kinds.h"
#include "darcy/surface_terms.h"
#include "darcy/wells/well_terms.h"

namespace cutflux::internal {

/// Collective: Discretisation::unknowns(), without assembling anything.
GlobalIndex count_unknowns(const Mesh& mesh, ElementKind kind);

/// Collective, as a constant permeability may be refused.
Forms make_forms(const Problem& problem, const Mesh& mesh, const Element& element, const Boundary& boundary,
                 AddedTerms added);

/// The flux unknowns on whole faces with a flux condition. Ghosts are among them.
struct ImposedFlux {
  std::vector<bool> flags;  ///< for each flux unknown
  std::vector<Index> dofs;  ///< ascending
  Vector values;            ///< one for each of `dofs`

  [[nodiscard]] bool contains(Index dof) const { return flags[dof]; }
};

class HiddenSolids;
struct Loads;

class Discretisation {
 public:
  /// Collective. The problem, mesh and boundary must outlive this object. It fills in `loads`.
  Discretisation(const Problem& problem, const Mesh& mesh, const Boundary& boundary, AddedTerms added,
                 Loads& loads);
  Discretisation(const Discretisation&) = delete;
  Discretisation& operator=(const Discretisation&) = delete;
  ~Discretisation();

  [[nodiscard]] MPI_Comm comm() const { return mesh_.comm(); }
  [[nodiscard]] const Problem& problem() const { return problem_; }
  [[nodiscard]] const Mesh& mesh() const { return mesh_; }
  [[nodiscard]] const Boundary& boundary() const { return boundary_; }
  [[nodiscard]] const Components& components() const { return boundary_.components(); }
  /// Null unless the problem has one.
  [[nodiscard]] Carryover* carryover() const { return carryover_; }
  [[nodiscard]] const Forms& forms() const { return forms_; }
  [[nodiscard]] const Element& element() const { return space_->element(); }
  [[nodiscard]] const std::shared_ptr<Space>& space() const { return space_; }
  /// The flux unknowns of the mesh's cells, then of the other cell of each facing.
  [[nodiscard]] const CellDofs& dofs() const { return dofs_; }
  [[nodiscard]] const ImposedFlux& imposed() const { return imposed_; }
  [[nodiscard]] const CellKinds& kinds() const { return kinds_; }
  [[nodiscard]] const std::vector<AggregateBlock>& blocks() const { return blocks_; }
  [[nodiscard]] const std::vector<Facing>& facings() const { return facings_; }
  [[nodiscard]] const std::vector<Coupling>& couplings() const { return couplings_; }
  [[nodiscard]] const WellTerms& wells() const { return wells_; }

  [[nodiscard]] Index flux_size() const { return dofs_.halo.owned(); }
  [[nodiscard]] Index pressure_size() const { return count(mesh_.cells()) * element().pressure_size(); }
  [[nodiscard]] Index dual_size() const { return dual_size_; }
  [[nodiscard]] Index size() const { return flux_size() + dual_size_; }
  /// The number of flux and pressure unknowns over all ranks. Multipliers are not counted.
  [[nodiscard]] GlobalIndex unknowns() const { return unknowns_; }

  /// The diagonal of A less its couplings, with ghosts. The two sides of a hanging face count apart.
  [[nodiscard]] const Vector& flux_diagonal() const { return flux_diagonal_; }
  /// What the finer cells at a face add to that for one of its unknowns, which may be a ghost.
  [[nodiscard]] double finer_diagonal(Index dof) const {
    return dof < finer_diagonal_.size() ? finer_diagonal_[dof] : 0;
  }
  /// The sum of the two, on the rank's own unknowns.
  [[nodiscard]] Vector joint_diagonal() const;
  /// R diag(A)^-1 R^T, for a block with a multiplier: about the flow that a multiplier of 1 would drive.
  [[nodiscard]] double wall_conductance(const AggregateBlock& block) const;
  /// The extremes of the diagonal of eta, over the cells of all ranks.
  [[nodiscard]] double smallest_eta() const { return smallest_eta_; }
  [[nodiscard]] double largest_eta() const { return largest_eta_; }
  /// The integrals over the domain of the source and of its absolute value.
  [[nodiscard]] double total_source() const { return total_source_; }
  [[nodiscard]] double source_size() const { return source_size_; }

 private:
  void choose_leading_sides(const HiddenSolids& hidden);
  /// Is all the surface of a cell in contacts that the other side leads?
  [[nodiscard]] bool only_follows(Index cell) const;
  void assemble_regular_cells(Loads& loads);
  /// May the terms of an aggregate be those of a ClosedBlock?
  [[nodiscard]] bool is_closed(const CellRange& cells) const;
  void assemble_blocks(const HiddenSolids& hidden, GaussCorrection& correction, Loads& loads);
  /// Gives a block its places in the dual field, and adds all but its volume loads to the totals.
  void enter_block(AggregateBlock& block, Loads& loads);
  /// Sets `is_imposed` and Loads::imposed for this rank's faces alone; share_imposed_flux completes them.
  void assemble_whole_faces(Loads& loads, std::vector<Index>& is_imposed);
  void share_imposed_flux(Loads& loads, std::vector<Index> is_imposed);
  void share_diagonal();

  const Problem& problem_;
  const Mesh& mesh_;
  const Boundary& boundary_;
  Carryover* carryover_;
  std::shared_ptr<Space> space_;
  Forms forms_;
  std::vector<Facing> facings_;
  CellDofs dofs_;
  ImposedFlux imposed_;
  CellKinds kinds_;
  std::vector<AggregateBlock> blocks_;
  std::vector<std::optional<ClosedBlock>> closed_;  ///< by block, if they are to be carried over
  std::vector<Coupling> couplings_;
  WellTerms wells_;

  Index dual_size_ = 0;
  GlobalIndex unknowns_ = 0;
  Vector flux_diagonal_;
  Vector finer_diagonal_;  ///< empty on a uniform mesh
  double smallest_eta_ = std::numeric_limits<double>::infinity();
  double largest_eta_ = 0;
  double total_source_ = 0;
  double source_size_ = 0;
};

}  // namespace cutflux::internal

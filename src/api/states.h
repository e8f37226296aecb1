// What stands behind a public Mesh, System and Solution.
#pragma once

#include <optional>

#include "api/public_call.h"
#include "core/petsc.h"
#include "cutflux/expert.h"
#include "io/description/resolve.h"
#include "io/output/fields.h"
#include "mesh/directory.h"
#include "results/balances.h"
#include "results/estimate.h"
#include "solvers/pins.h"
#include "solvers/solver.h"

namespace cutflux::internal {

/// A duplicate, so that our messages never meet the host's, and the host may free its own.
class OwnCommunicator {
 public:
  explicit OwnCommunicator(MPI_Comm comm) { MPI_Comm_dup(comm, &comm_); }
  ~OwnCommunicator() { MPI_Comm_free(&comm_); }
  OwnCommunicator(const OwnCommunicator&) = delete;
  OwnCommunicator& operator=(const OwnCommunicator&) = delete;
  operator MPI_Comm() const { return comm_; }

 private:
  MPI_Comm comm_ = MPI_COMM_NULL;
};

struct MeshState {
  /// Collective: cuts the geometry.
  MeshState(MPI_Comm host, MeshInput given, Refinement refinement = {});

  OwnCommunicator comm;
  MeshInput input;
  std::vector<std::string> warnings;
  std::unique_ptr<Mesh> mesh;
  bool joins_pieces = false;  ///< some cell holds separate pieces of the domain

  /// The first call makes it, and is collective.
  const CellDirectory& directory() const {
    if (!directory_) directory_ = std::make_unique<CellDirectory>(*mesh);
    return *directory_;
  }

 private:
  mutable std::unique_ptr<CellDirectory> directory_;
};

/// Collective: integrates the terms, cell by cell.
AddedTerms integrate_terms(const MeshState& mesh, const Boundary& boundary,
                           const std::vector<cutflux::Term>& terms);

struct SystemState {
  /// Collective: assembles a problem that has the mesh's grid, geometry and method.
  SystemState(std::shared_ptr<const MeshState> mesh_state, Problem posed,
              const std::vector<cutflux::Term>& terms = {});

  std::shared_ptr<const MeshState> mesh;
  Problem problem;
  Boundary boundary;
  std::unique_ptr<System> system;
  std::vector<std::string> warnings;  ///< of the boundary and the data; the mesh has its own
  bool misses_data = false;           ///< a formula varies more finely than the mesh can see
  // Made when they are first asked for.
  mutable Owned<Mat> nest;
  mutable Owned<Vec> right_hand_side;
};

struct SolutionState {
  std::shared_ptr<const SystemState> system;
  SolverReport report;
  DiscreteSolution solution;
  Balances balances;
  ErrorEstimate estimate{};
  std::optional<Point> mean_velocity{};  ///< in a periodic box
  bool hides_condition = false;          ///< see sites_hiding_conditions
  std::vector<std::string> warnings{};   ///< those that only the solution can give
};

/// Collective: the solution that a converged x stands for.
cutflux::Solution make_solution(const std::shared_ptr<const SystemState>& source, const Vector& x,
                                SolverReport report);

/// Collective: solves as System::solve does, from the guess in x if there is one, which the result replaces.
cutflux::Solution solve_or_throw(const std::shared_ptr<const SystemState>& source,
                                 const cutflux::Solver& solver, Vector& x,
                                 const std::function<void(KSP)>& adjust = {});

/// The cause and the remedy, for a solve that has not converged.
std::string convergence_failure(const SolveReport& report, const SolverSettings& settings);

// These three are as the members of Solution, but throw CollectiveError. `by_cell` are further scalar fields,
// with a value for each cell of the mesh. `carried` gives the three values of transport in a cell.
std::vector<std::optional<Values>> sample_solution(const SolutionState& state,
                                                   const std::vector<Point>& points,
                                                   const std::function<Point(Index cell)>& carried = {});
FieldPiece fields_of(const SolutionState& state, const std::vector<Field>& by_cell = {});
void write_solution(const SolutionState& state, const std::filesystem::path& folder,
                    const std::vector<Field>& by_cell = {});

}  // namespace cutflux::internal

// The terms that wells add to the system of forms.h.
//
// A well has a *connection* to each cell that it crosses. The flow from the bore into that cell is
//
//   q = T (P + h - e.x),
//
// with T from well_index.h, P the pressure at the first point of the path, and x the cell's unknowns. The
// form e.x is the pressure at the well: the cell's own, plus the slope that its mean flux implies times the
// offset. The *head* h holds all that is known: the weight of the fluid in the bore, the force, and imposed
// fluxes.
//
// The term e q joins the cell's rows. A well with a given pressure needs no more: its P goes into h. One with
// a given rate Q has P as an unknown, and the row  -sum of q = -Q.  So the matrix gains -T (e, -1) (e, -1)^T
// for each connection, and stays symmetric. These unknowns come last in the dual field of the well's owner.
#pragma once

#include "darcy/forms.h"

namespace cutflux::internal {

struct Connection {
  Index cell = none;  ///< which is also the place of its pressure in the dual field
  int well = none;
  double conductance = 0;
  double centred_conductance = 0;  ///< see WellIndex
  Vector weights;                  ///< e, on the cell's flux unknowns; it is 1 on the pressure
  double head = 0;
};

struct Loads;

class WellTerms {
 public:
  WellTerms() = default;
  /// Collective: finds the connections. Throws if a well is too wide for its cells.
  WellTerms(const Problem& problem, const Mesh& mesh, const Boundary& boundary, const Forms& forms);
  /// Collective: adds the wells' rows to `loads`, and their terms to its other rows. The unknowns and the
  /// products below need that.
  void assemble(const Boundary& boundary, const Forms& forms, const CellDofs& dofs, Loads& loads);

  /// Has the problem no wells?
  [[nodiscard]] bool empty() const { return addresses_.empty(); }
  /// Of this rank's cells, in their order.
  [[nodiscard]] const std::vector<Connection>& connections() const { return connections_; }
  [[nodiscard]] std::span<const Connection> connections(CellRange cells) const;
  /// By well: the length of its path that is open to the domain.
  [[nodiscard]] const std::vector<double>& open_lengths() const { return open_lengths_; }
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

  /// The pressure of a well with a given rate.
  struct Unknown {
    int well;
    Index row;   ///< in the dual field
    Index cell;  ///< one that the well crosses
  };
  /// Those of this rank.
  [[nodiscard]] const std::vector<Unknown>& unknowns() const { return unknowns_; }
  /// The owner of a well's unknown, and its place in `unknowns` there. The rank is `none` if it has none.
  [[nodiscard]] const Address& address(int well) const { return addresses_[well]; }

  // These are collective. `flux` has ghosts, and zeros where it is imposed.

  /// By well: the entry of a dual field at its unknown, or zero if it has none.
  [[nodiscard]] std::vector<double> values(const double* dual) const;
  /// By connection: q.
  [[nodiscard]] std::vector<double> flows(const Vector& flux, const double* dual) const;
  /// By well: the sum of some values by connection.
  [[nodiscard]] std::vector<double> totals(const std::vector<double>& by_connection) const;
  /// Adds the product of the wells' terms: to `forces` with ghosts, and to the dual rows unless they are
  /// null.
  void add_product(const Vector& flux, const double* dual, Vector& forces, double* dual_rows) const;
  /// Sets the wells' unknowns to the pressures at which they have their rates.
  void meet_rates(const Vector& flux, double* dual) const;

 private:
  void connect(const Mesh& mesh, const Boundary& boundary, const Forms& forms);
  void warn_of_surfaces(const Vector& lengths_beside);
  void add_unknowns(const Boundary& boundary, const Forms& forms, Loads& loads);
  /// Adds e q and -sum of q to the rows, for some q by connection.
  void add_flows(const std::vector<double>& flows, Vector& forces, double* dual_rows) const;
  /// q without the heads.
  [[nodiscard]] std::vector<double> linear_flows(const Vector& flux, const double* dual) const;

  MPI_Comm comm_ = MPI_COMM_NULL;
  const Problem* problem_ = nullptr;
  const CellDofs* dofs_ = nullptr;
  std::vector<Connection> connections_;
  std::vector<Unknown> unknowns_;
  std::vector<Address> addresses_;
  std::vector<double> open_lengths_;
  std::vector<std::string> warnings_;
};

}  // namespace cutflux::internal

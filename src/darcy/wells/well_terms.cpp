#include "darcy/wells/well_terms.h"

#include <fmt/core.h>

#include "core/error.h"
#include "darcy/right_hand_side.h"
#include "darcy/wells/well_index.h"

namespace cutflux::internal {
namespace {

/// The least ln(r_e / r) of a well, counting a negative skin. On squares that is a radius of a quarter of a
/// cell.
constexpr double least_log_ratio = 0.5;
/// A cut cell's pressure stands for that at its centre along an axis if its centroid is this near, in cells.
constexpr double near_centre = 0.1;
/// Rates are exact, unlike integrals of a source. So they count by this share in Loads::flow_size.
constexpr double rate_uncertainty = 1e-4;
/// A well and a wall count as lying along an axis, and across it, within the angle of this cosine: 10
/// degrees.
constexpr double aligned = 0.985;
/// A well gets a warning if more than this share of it is beside surfaces.
constexpr double most_beside = 0.5;

/// All but the pieces.
Passage passage_through(const Mesh& mesh, const Tensor& eta, Index cell) {
  const Frame frame = mesh.frame(cell);
  Passage passage{bounds_of(frame)};
  for (int axis = 0; axis < frame.dimension(); ++axis)
    passage.conductances[axis] = frame.volume() / (eta(axis, axis) * std::pow(frame.side(axis), 2));
  if (frame.dimension() == 2)
    passage.conductances[2] = std::min(passage.conductances[0], passage.conductances[1]);
  if (mesh.is_full(cell)) return passage;

  passage.stiffness = mesh.fraction(cell) / 2;
  const Point centroid = mesh.local_centroid(cell);
  for (int axis = 0; axis < frame.dimension(); ++axis) {
    if (std::abs(centroid[axis] - 0.5) > near_centre) passage.free_axes[axis] = 0;
  }
  return passage;
}

/// Is a passage so near to a wall or a contact that its calibration fails? That is so in an aggregate, unless
/// the well runs along an axis and meets the surfaces squarely. Angles are taken with the axes stretched
/// until the rock is isotropic.
bool is_beside_surface(const Mesh& mesh, const Tensor& eta, Index cell, const Passage& passage) {
  if (cell < mesh.regular_count()) return false;
  if (mesh.grid().dimension == 2) return true;
  const Eigen::Vector3d stretch = eta.diagonal().cwiseSqrt();
  const auto direction = [](const Point& v, const Eigen::Vector3d& scale) -> Eigen::Vector3d {
    return Eigen::Vector3d(v.data()).cwiseProduct(scale).normalized().cwiseAbs();
  };
  int axis = 0;
  if (direction(passage.pieces[0].first.step(), stretch).maxCoeff(&axis) < aligned) return true;
  double squareness = 0;
  const CellRange cells = mesh.aggregates()[mesh.aggregate_of(cell)];
  for (Index member = cells.begin; member < cells.end; ++member) {
    for (const SurfacePoint& point : mesh.surface(member)) {
      if (point.face == none || point.beyond != none)  // a wall in a face is a side of the well's room
        squareness += point.weight * (direction(point.normal, stretch.cwiseInverse())[axis] - aligned);
    }
  }
  return squareness < 0;
}

void require_diagonal(const Well& well, const Tensor& eta, const Frame& frame) {
  const Eigen::Vector3d scale = eta.diagonal().cwiseSqrt();
  const Tensor off_diagonal = eta - Tensor(eta.diagonal().asDiagonal());
  if ((off_diagonal.cwiseAbs() - 1e-6 * scale * scale.transpose()).maxCoeff() <= 0) return;
  throw InputError(fmt::format(
      "The well \"{}\" crosses a full permeability tensor near {}, and wells need a diagonal one. Turn the "
      "case so "
      "that the principal axes are those of the mesh, or make the bore a shape with a [[refine]] near it.",
      well.name, to_string(frame.centre())));
}

void require_narrow(const Well& well, const WellIndex& index, const Frame& frame) {
  const double shortfall = least_log_ratio - index.log_ratio - std::min(well.skin, 0.0);
  if (shortfall <= 0) return;
  std::string sides = fmt::format("{:.4g} x {:.4g}", frame.side(0), frame.side(1));
  if (frame.dimension() == 3) sides += fmt::format(" x {:.4g}", frame.side(2));
  throw InputError(
      fmt::format("The well \"{}\" is wider than its cells allow: near {} they are {}, which suits a radius "
                  "of up to about "
                  "{:.2g}{}, and it has {:.4g}. Use larger cells there, with less refinement or a wider "
                  "adapt.tolerance; or make "
                  "the bore a shape with a [[boundary]] on it.",
                  well.name, to_string(frame.centre()), sides, well.radius * std::exp(-shortfall),
                  well.skin < 0 ? " with its negative skin" : "", well.radius));
}

}  // namespace

WellTerms::WellTerms(const Problem& problem, const Mesh& mesh, const Boundary& boundary, const Forms& forms)
    : comm_(mesh.comm()), problem_(&problem), addresses_(problem.wells.size()) {
  if (!empty()) connect(mesh, boundary, forms);
}

void WellTerms::assemble(const Boundary& boundary, const Forms& forms, const CellDofs& dofs, Loads& loads) {
  if (empty()) return;
  dofs_ = &dofs;
  add_unknowns(boundary, forms, loads);
  std::vector<double> known;  // -T h
  for (Connection& connection : connections_) {
    connection.head -= connection.weights.dot(loads.imposed(dofs[connection.cell]));
    known.push_back(-connection.conductance * connection.head);
  }
  add_flows(known, loads.flux, loads.dual.data());
}

void WellTerms::connect(const Mesh& mesh, const Boundary& boundary, const Forms& forms) {
  const std::vector<Well>& wells = problem_->wells;
  const Perforations& perforations = boundary.perforations();
  const ReferencePressure& reference = boundary.reference();
  const std::vector<Room> rooms = find_rooms(*problem_, mesh, boundary, forms);
  const std::vector<Piece>& pieces = perforations.pieces();
  std::vector<std::vector<Segment>> paths;
  for (const Well& well : wells) paths.push_back(segments_of(well.path));

  // By well: the force along it, less the reference's slope; its length; and the length beside surfaces.
  Matrix sums = Matrix::Zero(5, count(wells));
  std::vector<Point> centres;
  GlobalIndex crowded = std::numeric_limits<GlobalIndex>::max();  // the first two wells that share a cell
  collectively(comm_, [&] {
    WellCalibration calibration;
    for (auto piece = pieces.begin(); piece != pieces.end();) {
      const Index cell = piece->cell;
      const int number = perforations.well_of(*piece);
      const Frame frame = mesh.frame(cell);
      const Tensor eta = forms.cell_eta(cell);
      require_diagonal(wells[number], eta, frame);
      Passage passage = passage_through(mesh, eta, cell);
      for (; piece != pieces.end() && piece->cell == cell && perforations.well_of(*piece) == number; ++piece)
        passage.pieces.emplace_back(perforations.segment_of(*piece), piece->clip.sides);
      // Two offsets could take more from a cell's matrix than it has.
      const bool is_followed = piece != pieces.end() && piece->cell == cell;
      if (is_followed) crowded = std::min(crowded, Address{number, perforations.well_of(*piece)}.packed());
      if (is_followed || (!connections_.empty() && connections_.back().cell == cell)) passage.free_axes = {};

      WellIndex index = calibration.index_of(wells[number], paths[number], rooms[number], passage);
      require_narrow(wells[number], index, frame);
      if (frame.dimension() == 2) index.centre[2] = 0;
      Connection connection{cell, number, index.conductance, index.centred_conductance,
                            Vector(mesh.grid().faces())};
      for (int axis = 0; axis < frame.dimension(); ++axis) {
        const double force =
            problem_->regions[mesh.cells()[cell].region].force[axis](index.centre) - reference.slope[axis];
        connection.weights.segment(2 * axis, 2)
            .setConstant(-index.offset[axis] / (2 * passage.conductances[axis]));
        connection.head -= force * index.offset[axis] * frame.side(axis);
        sums(axis, number) += force * index.length;
      }
      sums(3, number) += index.length;
      if (is_beside_surface(mesh, eta, cell, passage)) sums(4, number) += index.length;
      connections_.push_back(std::move(connection));
      centres.push_back(index.centre);
    }
  });
  reduce_in_place(comm_, std::span(sums.data(), sums.size()), MPI_SUM);
  for (int well = 0; well < count(wells); ++well) open_lengths_.push_back(sums(3, well));

  for (Index k = 0; k < count(connections_); ++k) {
    Connection& connection = connections_[k];
    const Well& well = wells[connection.well];
    for (int axis = 0; axis < mesh.grid().dimension; ++axis) {
      connection.head +=
          sums(axis, connection.well) / sums(3, connection.well) * (centres[k][axis] - well.path[0][axis]);
    }
    if (well.pressure) connection.head += boundary.departure(*well.pressure, well.path[0]);
  }

  warn_of_surfaces(sums.row(4));
  if (crowded = minimum(comm_, crowded); crowded == std::numeric_limits<GlobalIndex>::max()) return;
  const auto [first, second] = Address::unpacked(crowded);
  warnings_.push_back(
      fmt::format("The wells \"{}\" and \"{}\" share a cell, so they act there as if they were about half a "
                  "cell apart. Add a "
                  "[[refine]] near them.",
                  wells[first].name, wells[second].name));
}

void WellTerms::warn_of_surfaces(const Vector& lengths_beside) {
  std::vector<int> doubtful;
  for (int well = 0; well < count(open_lengths_); ++well) {
    if (lengths_beside[well] > most_beside * open_lengths_[well]) doubtful.push_back(well);
  }
  if (doubtful.empty()) return;
  warnings_.push_back(fmt::format(
      "The well \"{}\"{} lies within about a cell of a wall or of other rock for most of its length. "
      "The drop of pressure to such a well may be off by some per cent, or by a quarter if it all but "
      "touches. Add a [[refine]] near it.",
      problem_->wells[doubtful[0]].name,
      doubtful.size() > 1 ? fmt::format(", like {} more,", doubtful.size() - 1) : ""));
}

void WellTerms::add_unknowns(const Boundary& boundary, const Forms& forms, Loads& loads) {
  const std::vector<Well>& wells = problem_->wells;
  std::vector<double> etas(wells.size(), HUGE_VAL);
  std::vector<Index> cells(wells.size());
  for (const Connection& connection : connections_) {
    etas[connection.well] =
        std::min(etas[connection.well], forms.cell_eta(connection.cell).diagonal().maxCoeff());
    cells[connection.well] = connection.cell;
  }
  reduce_in_place(comm_, std::span(etas), MPI_MIN);

  std::map<int, Index> owned;  // by rank
  for (int well = 0; well < count(wells); ++well) {
    if (!wells[well].has_rate()) continue;
    const int owner = boundary.perforations().owner(well);
    addresses_[well] = {owner, owned[owner]++};
    if (owner != rank_of(comm_)) continue;
    unknowns_.push_back({well, count(loads.dual), cells[well]});
    loads.dual.push_back(-wells[well].rate);
    loads.dual_eta.push_back(etas[well]);
    const Index component = boundary.components().of_cell(cells[well]);
    loads.source[component] += wells[well].rate;
    loads.flow_size[component] += rate_uncertainty * std::abs(wells[well].rate);
  }
}

std::span<const Connection> WellTerms::connections(CellRange cells) const {
  const auto first_from = [&](Index cell) {
    return std::ranges::lower_bound(connections_, cell, {}, &Connection::cell);
  };
  return {first_from(cells.begin), first_from(cells.end)};
}

std::vector<double> WellTerms::values(const double* dual) const {
  std::vector<double> result(addresses_.size());
  for (const Unknown& unknown : unknowns_) result[unknown.well] = dual[unknown.row];
  if (!empty()) reduce_in_place(comm_, std::span(result), MPI_SUM);
  return result;
}

std::vector<double> WellTerms::totals(const std::vector<double>& by_connection) const {
  std::vector<double> result(addresses_.size());
  for (Index k = 0; k < count(connections_); ++k) result[connections_[k].well] += by_connection[k];
  if (!empty()) reduce_in_place(comm_, std::span(result), MPI_SUM);
  return result;
}

std::vector<double> WellTerms::linear_flows(const Vector& flux, const double* dual) const {
  const std::vector<double> pressures = values(dual);
  std::vector<double> result;
  for (const Connection& connection : connections_) {
    const double at_well = dual[connection.cell] + connection.weights.dot(flux((*dofs_)[connection.cell]));
    result.push_back(connection.conductance * (pressures[connection.well] - at_well));
  }
  return result;
}

std::vector<double> WellTerms::flows(const Vector& flux, const double* dual) const {
  std::vector<double> result = linear_flows(flux, dual);
  for (Index k = 0; k < count(result); ++k) result[k] += connections_[k].conductance * connections_[k].head;
  return result;
}

void WellTerms::add_flows(const std::vector<double>& flows, Vector& forces, double* dual_rows) const {
  for (Index k = 0; k < count(flows); ++k)
    scatter_vector(flows[k] * connections_[k].weights, (*dofs_)[connections_[k].cell], forces);
  const std::vector<double> rates = totals(flows);
  if (dual_rows == nullptr) return;
  for (Index k = 0; k < count(flows); ++k) dual_rows[connections_[k].cell] += flows[k];
  for (const Unknown& unknown : unknowns_) dual_rows[unknown.row] -= rates[unknown.well];
}

void WellTerms::add_product(const Vector& flux, const double* dual, Vector& forces, double* dual_rows) const {
  add_flows(linear_flows(flux, dual), forces, dual_rows);
}

void WellTerms::meet_rates(const Vector& flux, double* dual) const {
  std::vector<double> conductances;
  for (const Connection& connection : connections_) conductances.push_back(connection.conductance);
  conductances = totals(conductances);
  const std::vector<double> rates = totals(flows(flux, dual));
  for (const auto& [well, row, cell] : unknowns_)
    dual[row] += (problem_->wells[well].rate - rates[well]) / conductances[well];
}

}  // namespace cutflux::internal

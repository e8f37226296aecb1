#include "solvers/hybrid/two_point.h"

#include <boost/container/static_vector.hpp>

#include "core/log.h"
#include "core/memory.h"
#include "darcy/fracture.h"
#include "solvers/hybrid/half_cells.h"

namespace cutflux::internal {
namespace {

/// Merging cells by their place is safe while the conductances of whole faces are within this factor.
constexpr double mild_contrast = 10;
/// Networks up to this size go to BoomerAMG as they are.
constexpr GlobalIndex small_network = 2000;
/// Of a negative link, so that the network stays definite in single precision.
constexpr double safe_share = 1 - 1e-5;
/// A well with a given pressure is linked to ground by this multiple of its links to cells.
constexpr double well_grounding = 1e3;

/// The wells whose nodes this rank has.
std::vector<int> own_wells(const System& system) {
  std::vector<int> wells;
  for (int well = 0; well < count(system.problem().wells); ++well) {
    if (system.boundary().perforations().owner(well) == rank_of(system.comm())) wells.push_back(well);
  }
  return wells;
}

/// Can a network be factorised in seconds, and in a small part of the memory?
bool affords_factorisation(const Mesh& mesh) {
  const bool is_plane = mesh.grid().dimension == 2;
  const auto nodes = double(mesh.statistics().active_cells);
  return nodes <= (is_plane ? 2e6 : 1e5) &&
         nodes * (is_plane ? 1e3 : 5e3) <= memory_at_hand().bytes * size_of(mesh.comm()) / 4;
}

}  // namespace

class TwoPointCorrection::Builder {
 public:
  Builder(const FaceSystem& faces, HalfCells& halves, double unit)
      : faces_(faces),
        system_(faces.system()),
        mesh_(system_.mesh()),
        grid_(mesh_.grid()),
        graph_(mesh_.graph()),
        rank_(rank_of(system_.comm())),
        unit_(unit),
        wells_(own_wells(system_)),
        node_count_(count(mesh_.cells()) + count(wells_)),
        nodes_(rank_, node_count_),
        halves_(halves) {}

  /// Collective. The network's ghosts are those of its links and of `rows`.
  Network build(const Pins& pins, std::vector<Interpolation>& rows, std::vector<Entry>& further_entries) {
    std::vector<Contact> contacts = find_contacts();
    {
      const Vector moments = halves_.take_moments();
      rows = interpolate(moments);
      if (mesh_.statistics().levels > 0) join_levels(moments, rows, further_entries, contacts);
    }
    std::vector<float> ground(node_count_);
    if (!system_.wells().empty()) link_wells(rows, contacts, ground);
    Network network = link_cells(std::move(contacts));
    network.ground = std::move(ground);
    add_ground(pins, network.ground);
    network.halo = Halo(system_.comm(), node_count_, nodes_.addresses());
    return network;
  }

 private:
  /// The network's node for a cell of the mesh's graph.
  Index node_of(Index cell) {
    return cell < graph_.halo().owned() ? cell : nodes_.index_of(graph_.halo().address(cell));
  }

  /// A link between cells of two regions or two levels, as one of them sees it.
  struct Contact {
    Index cell;
    Address other;
    float conductance;
  };

  /// The resistance of a unit area of a facing's surface on its cell's side, and that area. `depth`
  /// is the distance to the surface in cells, unless it lies in a face.
  [[nodiscard]] std::pair<double, double> resistance_to_surface(const Facing& facing, double depth) const {
    const std::vector<SurfacePoint> rule = shared_surface(mesh_, facing);
    const Vector beyond = own_resistance(mesh_, facing, rule);
    const Tensor k = inverse_of(system_.forms().cell_eta(facing.cell), grid_.dimension);
    const Frame frame = mesh_.frame(facing.cell);
    const Eigen::Vector3d sides(frame.sides().data());
    const double least_area = least_aperture * std::pow(frame.size(), grid_.dimension - 1);
    double area = 0;
    double conductance = 0;
    for (Index q = 0; q < count(rule); ++q) {
      const Eigen::Vector3d normal(rule[q].normal.data());
      const double within =
          (rule[q].face == none ? depth : 0.5) * sides.cwiseProduct(normal).norm() / normal.dot(k * normal);
      area += std::max(rule[q].weight, least_area);
      conductance += std::max(rule[q].weight, least_area) / (within + beyond[q]);
    }
    return {area / conductance, area};
  }

  /// Collective. The side that does not lead sends its resistance to the one that does,
  /// which adds its own and tells both the conductance.
  [[nodiscard]] std::vector<Contact> find_contacts() const {
    std::vector<Contact> contacts;
    if (system_.problem().regions.size() == 1) return contacts;
    struct Half {
      Index cell;
      Index from;
      double resistance;
      double area;
    };
    constexpr double depth = 0.25;  // both cells have their pressure near the surface
    Mail<Half> sides;
    for (const Facing& facing : system_.facings()) {
      if (facing.leads || facing.is_fracture()) continue;
      const auto [resistance, area] = resistance_to_surface(facing, depth);
      sides[facing.address.rank].push_back({facing.address.index, facing.cell, resistance, area});
    }
    Mail<Contact> replies;
    for (const auto& [sender, sent] : deliver(system_.comm(), sides)) {
      for (const Half& half : sent) {
        double resistance = half.resistance;
        for (const Facing& facing : facings_of(system_.facings(), {half.cell, half.cell + 1})) {
          if (facing.address == Address{sender, half.from})
            resistance += resistance_to_surface(facing, depth).first;
        }
        const auto conductance = static_cast<float>(half.area / (unit_ * resistance));
        contacts.push_back({half.cell, {sender, half.from}, conductance});
        replies[sender].push_back({half.from, {rank_, half.cell}, conductance});
      }
    }
    for (const auto& [sender, sent] : deliver(system_.comm(), replies))
      contacts.insert(contacts.end(), sent.begin(), sent.end());
    return contacts;
  }

  /// Adds the rows of P and the links at a face that is open to finer cells.
  void join_subfaces(Index cell, int face, const Vector& moments, std::vector<Interpolation>& rows,
                     std::vector<Entry>& further_entries, Mail<Contact>& links) {
    struct Fine {
      Address address;
      Index multiplier;
      double share;  ///< of the face's flow
      double resistance;
    };
    const std::vector<Index> firsts = faces_.subface_multipliers(cell, face);
    boost::container::static_vector<Fine, 4> fines;
    double area = 0;
    for (Index subface = 0; subface < count(firsts); ++subface) {
      const Index fine = graph_.finer_neighbours(cell, face)[subface];
      if (fine == none) continue;
      fines.push_back({graph_.halo().address(fine), firsts[subface],
                       std::max(2 * moments[firsts[subface]], least_aperture),
                       halves_.resistance(fine, opposite_face(grid_, face))});
      area += fines.back().share;
    }
    double resistance = halves_.resistance(cell, face);
    for (Fine& fine : fines) {
      fine.share /= area;
      resistance += fine.share * fine.share * fine.resistance;
    }
    const auto link = [&](const Address& a, const Address& b, double conductance) {
      links[a.rank].push_back({a.index, b, float(conductance)});
      links[b.rank].push_back({b.index, a, float(conductance)});
    };
    for (const Fine& fine : fines) {
      link(fine.address, {rank_, cell}, fine.share / resistance);
      for (const Fine& other : fines) {
        if (other.multiplier < fine.multiplier)
          link(fine.address, other.address, -safe_share * fine.share * other.share / resistance);
      }
      // The fine cell's pressure, and its part of the drop from the mean of them all to the coarse cell.
      const double part = fine.share * fine.resistance / resistance;
      for (Index m = fine.multiplier; m < fine.multiplier + system_.element().face_size(); ++m) {
        const double moment = 2 * moments[m];
        if (std::abs(moment) < 1e-10 * area) continue;
        rows[m] = {{nodes_.index_of(fine.address), cell},
                   {float(moment * (1 - part * fine.share)), float(moment * part)}};
        for (const Fine& other : fines) {
          if (&other != &fine)
            further_entries.push_back(
                {m, nodes_.index_of(other.address), float(-moment * part * other.share)});
        }
      }
    }
  }

  /// Collective.
  void join_levels(const Vector& moments, std::vector<Interpolation>& rows,
                   std::vector<Entry>& further_entries, std::vector<Contact>& contacts) {
    Mail<Contact> links;
    for (Index cell = 0; cell < count(mesh_.cells()); ++cell) {
      for (int face = 0; face < grid_.faces(); ++face) {
        if (!graph_.finer_neighbours(cell, face).empty())
          join_subfaces(cell, face, moments, rows, further_entries, links);
      }
    }
    for (const auto& [sender, sent] : deliver(system_.comm(), links))
      contacts.insert(contacts.end(), sent.begin(), sent.end());
  }

  /// Collective. A rank's wells are the nodes after its cells.
  void link_wells(std::vector<Interpolation>& rows, std::vector<Contact>& contacts,
                  std::vector<float>& ground) const {
    const WellTerms& terms = system_.wells();
    std::vector<Index> nodes(system_.problem().wells.size());
    for (Index i = 0; i < count(wells_); ++i) nodes[wells_[i]] = count(mesh_.cells()) + i;
    reduce_in_place(system_.comm(), std::span(nodes), MPI_SUM);
    Mail<Contact> links;
    std::vector<double> conductances;
    for (const Connection& connection : terms.connections()) {
      const Address well{system_.boundary().perforations().owner(connection.well), nodes[connection.well]};
      const auto conductance =
          static_cast<float>(conductances.emplace_back(connection.centred_conductance / unit_));
      contacts.push_back({connection.cell, well, conductance});
      links[well.rank].push_back({well.index, {rank_, connection.cell}, conductance});
    }
    for (const auto& [sender, sent] : deliver(system_.comm(), links))
      contacts.insert(contacts.end(), sent.begin(), sent.end());
    const std::vector<double> totals = terms.totals(conductances);
    for (const int well : wells_) {
      if (!system_.problem().wells[well].has_rate())
        ground[nodes[well]] = static_cast<float>(well_grounding * totals[well]);
    }
    for (const WellTerms::Unknown& unknown : terms.unknowns())
      rows[faces_.well_multiplier(unknown)] = {{nodes[unknown.well], nodes[unknown.well]}, {1, 0}};
  }

  Network link_cells(std::vector<Contact> contacts) {
    const Index cells = count(mesh_.cells());
    std::ranges::stable_sort(contacts, {}, &Contact::cell);
    auto contact = contacts.begin();
    Network network;
    network.comm = system_.comm();
    network.sites.reserve(node_count_);
    network.start.reserve(node_count_ + 1);
    network.links.reserve(std::size_t(cells) * grid_.faces() / 2);
    for (Index cell = 0; cell < node_count_; ++cell) {
      network.sites.push_back(cell < cells ? mesh_.cells()[cell].site_key() : Network::well_site);
      const Index first_ghost_link = count(network.ghost_links);
      const auto link = [&](Index other, float conductance) {
        if (other < cell) network.links.push_back({other, conductance});
        if (other >= node_count_) network.ghost_links.push_back({cell, other, conductance});
      };
      for (int face = 0; face < grid_.faces() && cell < cells; ++face) {
        const Index across = graph_.neighbour(cell, face);
        if (across == none || mesh_.cells()[cell].hangs(face) ||
            system_.imposed().contains(system_.dofs().of_face(cell, face)))
          continue;
        link(node_of(across),
             1 / (halves_.resistance(cell, face) + halves_.resistance(across, opposite_face(grid_, face))));
      }
      for (; contact != contacts.end() && contact->cell == cell; ++contact) {
        const Index other = nodes_.index_of(contact->other);
        const auto own = std::ranges::find(network.links.begin() + network.start.back(), network.links.end(),
                                           other, &Network::Link::node);
        const auto ghost = std::ranges::find(network.ghost_links.begin() + first_ghost_link,
                                             network.ghost_links.end(), other, &Network::GhostLink::ghost);
        if (own != network.links.end()) {
          own->conductance += contact->conductance;
        } else if (ghost != network.ghost_links.end()) {
          ghost->conductance += contact->conductance;
        } else {
          link(other, contact->conductance);
        }
      }
      network.start.push_back(count(network.links));
    }
    return network;
  }

  void add_ground(const Pins& pins, std::vector<float>& ground) const {
    const Boundary& boundary = system_.boundary();
    const auto whole_conductance = [&](Index cell) {
      const Tensor eta = system_.forms().cell_eta(cell);
      double largest = 0;
      for (int axis = 0; axis < grid_.dimension; ++axis) {
        largest = std::max(largest, 1 / (eta(axis, axis) * halves_.length(cell, axis)));
      }
      return largest;
    };
    for (Index index = 0; index < count(mesh_.whole_faces()); ++index) {
      if (!boundary.is_pressure(boundary.condition_of_face(index))) continue;
      const auto& [cell, face, shape] = mesh_.whole_faces()[index];
      ground[cell] += 1 / halves_.resistance(cell, face);
    }
    for (Index cell = mesh_.regular_count(); cell < count(mesh_.cells()); ++cell) {
      for (const BoundaryPatch& patch : boundary.patches(cell)) {
        if (!boundary.is_pressure(patch.condition)) continue;
        // The conductance of each axis counts by the share of its face that the surface covers.
        const Frame frame = mesh_.frame(cell);
        const Tensor eta = system_.forms().cell_eta(cell);
        for (int axis = 0; axis < grid_.dimension; ++axis) {
          const double covered =
              patch.normals.row(axis).cwiseAbs().dot(patch.weights) * frame.side(axis) / frame.site_volume();
          ground[cell] += static_cast<float>(std::max(covered, least_aperture) /
                                             (eta(axis, axis) * halves_.length(cell, axis)));
        }
      }
    }
    for (const Facing& facing : system_.facings()) {
      if (!facing.is_fracture()) continue;
      const auto [resistance, area] = resistance_to_surface(facing, 0.5);
      ground[facing.cell] += static_cast<float>(area / (unit_ * resistance));
    }
    for (Index cell = 0; boundary.any_floating() && cell < count(mesh_.cells()); ++cell) {
      if (pins.is_pin(cell)) ground[cell] += static_cast<float>(whole_conductance(cell));
    }
  }

  /// Collective: P, but for the rows of subfaces.
  std::vector<Interpolation> interpolate(const Vector& moments) {
    // The cell out of which a face's normal points finds that face's rows of P, and sends them to the owner
    // of its multipliers. That rank may hold neither cell, if both have moved to their roots.
    struct Face {
      Index multiplier;
      std::array<Address, 2> cells;
      double share;  ///< of the second
    };
    std::vector<Interpolation> rows(faces_.size());
    const auto set_rows = [&](const Face& face) {
      const std::array nodes{nodes_.index_of(face.cells[0]), nodes_.index_of(face.cells[1])};
      for (Index m = face.multiplier; m < face.multiplier + system_.element().face_size(); ++m)
        rows[m] = {nodes, {float(moments[m] * (1 - face.share)), float(moments[m] * face.share)}};
    };
    Mail<Face> elsewhere;
    for (Index cell = 0; cell < count(mesh_.cells()); ++cell) {
      for (int face = 0; face < grid_.faces(); ++face) {
        if (!points_forward(grid_, mesh_.cells()[cell].part, face)) continue;
        const Index multiplier = faces_.multiplier(system_.dofs().of_face(cell, face));
        if (multiplier >= faces_.spare() || mesh_.cells()[cell].hangs(face)) continue;
        const Index across = graph_.neighbour(cell, face);
        const double behind = halves_.resistance(cell, face);
        const Address owner = faces_.halo().address(multiplier);
        const Face found{owner.index,
                         {Address{rank_, cell}, graph_.halo().address(across)},
                         behind / (behind + halves_.resistance(across, opposite_face(grid_, face)))};
        owner.rank == rank_ ? set_rows(found) : elsewhere[owner.rank].push_back(found);
      }
    }
    for (const auto& [sender, sent] : deliver(system_.comm(), elsewhere))
      std::ranges::for_each(sent, set_rows);

    // A contact's multiplier is interpolated from the two cells of its aggregate that have the most surface.
    for (const AggregateBlock& block : system_.blocks()) {
      if (block.coupling == none) continue;
      std::vector<std::pair<double, Index>> areas(2, {0, block.cells.begin});
      for (Index cell = block.cells.begin; cell < block.cells.end; ++cell)
        areas.emplace_back(mesh_.rules(cell).area, cell);
      std::ranges::sort(areas, std::greater());
      const auto share = static_cast<float>(areas[0].first / (areas[0].first + areas[1].first));
      rows[faces_.contact_multiplier(block)] = {{areas[0].second, areas[1].second}, {share, 1 - share}};
    }
    return rows;
  }

  const FaceSystem& faces_;
  const System& system_;
  const Mesh& mesh_;
  const Grid& grid_;
  const FaceGraph& graph_;
  int rank_;
  double unit_;

  std::vector<int> wells_;
  Index node_count_;  ///< of this rank
  GhostNumbering nodes_;
  HalfCells& halves_;
};

TwoPointCorrection::TwoPointCorrection(const FaceSystem& faces, const Pins& pins) {
  const LogEvent event("TwoPointSetUp");
  const System& system = faces.system();
  const Grid& grid = system.mesh().grid();
  unit_ = std::pow(system.mesh().coarsest_frame().size(), grid.dimension - 2) /
          std::sqrt(system.smallest_eta() * system.largest_eta());
  int levels = 0;
  bool factorises = false;
  Network network;
  {
    HalfCells halves(faces, unit_);
    network = Builder(faces, halves, unit_).build(pins, rows_, further_entries_);
    GlobalIndex nodes = system.mesh().statistics().active_cells;
    const int most_levels = halves.spread() <= mild_contrast ? 5 - grid.dimension : 0;  // they leave 1/64
    for (; levels < most_levels && nodes > small_network; nodes >>= grid.dimension) ++levels;
    factorises = halves.has_flat_hanging_faces() && affords_factorisation(system.mesh());
  }
  multigrid_ = std::make_unique<NetworkMultigrid>(std::move(network), levels, factorises);
}

void TwoPointCorrection::add(const double* residual, double* x) const {
  const LogEvent event("TwoPointCycle");
  Vector& load = multigrid_->load();
  load.setZero();
  for (Index m = 0; m < count(rows_); ++m) {
    const auto& [cells, weights] = rows_[m];
    load[cells[0]] += weights[0] * residual[m];
    load[cells[1]] += weights[1] * residual[m];
  }
  for (const auto& [m, cell, weight] : further_entries_) load[cell] += weight * residual[m];
  multigrid_->halo().accumulate(load.data());
  const Vector& pressure = multigrid_->solve();
  const double factor = 1 / unit_;
  for (Index m = 0; m < count(rows_); ++m) {
    const auto& [cells, weights] = rows_[m];
    x[m] += factor * (weights[0] * pressure[cells[0]] + weights[1] * pressure[cells[1]]);
  }
  for (const auto& [m, cell, weight] : further_entries_) x[m] += factor * weight * pressure[cell];
}

}  // namespace cutflux::internal

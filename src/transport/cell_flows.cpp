#include "transport/cell_flows.h"

#include "darcy/gauss_correction.h"
#include "transport/pore_volume.h"

namespace cutflux::internal {
namespace {

class FlowTracer {
 public:
  FlowTracer(const System& system, const DiscreteSolution& solution)
      : system_(system),
        mesh_(system.mesh()),
        boundary_(system.boundary()),
        solution_(solution),
        names_(port_names(system.problem())) {}

  std::vector<PortFlow> trace(const FlowVisitor& visit) && {
    visit_facings(visit);
    collectively(system_.comm(), [&] {
      visit_faces(visit);
      add_whole_faces();
      for (const AggregateBlock& block : system_.blocks()) add_surfaces(block);
      add_source();
      add_wells();
    });
    return std::move(flows_);
  }

 private:
  /// The walls that no condition names are closed, and are no port.
  void add(Index cell, const std::string& name, double outflow) {
    if (outflow == 0) return;
    const auto port = static_cast<int>(std::ranges::find(names_, name) - names_.begin());
    if (port < count(names_)) flows_.push_back({cell, port, outflow});
  }
  void add(Index cell, const BoundaryPatch& patch, double outflow) {
    add(cell, boundary_.condition(patch.condition).name, outflow);
  }

  /// The computed flow out through some points of a cell's surface.
  [[nodiscard]] double outflow(Index cell, const Points& points, const Points& normals,
                               const Vector& weights) const {
    const Vector flux = solution_.flux(system_.dofs()[cell]);
    return weights.dot(system_.element().normal_flux(mesh_.cells()[cell], points, normals) * flux);
  }

  /// What the variation of u.n along a face of a box adds to the flow through its open part.
  ///
  /// Let g be u.n less its mean, continued as a constant along the normal n, and let w rise from 0 on the
  /// opposite face to 1 on this one. Gauss' theorem for the field w g n gives the integral of g over the open
  /// part from integrals over the cell's volume and surface, for which the mesh has rules.
  [[nodiscard]] double uneven_flow(Index cell, int face, const std::vector<SurfacePoint>& surface) const {
    const Frame frame = mesh_.frame(cell);
    const int axis = face / 2;
    const int side = face % 2;
    const int sign = 2 * side - 1;
    const Vector flux = solution_.flux(system_.dofs()[cell]);
    const double mean = solution_.outflow(system_, cell, face) / frame.face_area(face);
    const auto g = [&](Points points) -> Vector {
      points.row(axis).setConstant(side);
      return sign * (system_.element().flux(mesh_.cells()[cell], points)[axis] * flux).array() - mean;
    };
    Vector weights = weights_of(surface);
    for (Index q = 0; q < count(surface); ++q)
      weights[q] *= (1 - std::abs(surface[q].x[axis] - side)) * sign * surface[q].normal[axis];
    const double through_surface = weights.dot(g(points_of(surface)));
    if (mesh_.is_full(cell)) return -through_surface;
    const Quadrature& volume = mesh_.volume_rule(cell);
    return weights_of(volume).dot(g(points_of(volume))) / frame.side(axis) - through_surface;
  }

  /// A face is read by its finer cell, or between equals by the one that its normal points out of.
  void visit_faces(const FlowVisitor& visit) const {
    const Grid& grid = mesh_.grid();
    const bool may_be_uneven = grid.shape == CellShape::box && system_.element().face_size() > 1;
    for (Index cell = 0; cell < count(mesh_.cells()); ++cell) {
      const Cell& where = mesh_.cells()[cell];
      std::vector<SurfacePoint> surface;
      for (int face = 0; face < grid.faces(); ++face) {
        const Index other = mesh_.graph().neighbour(cell, face);
        if (other == none || !(where.hangs(face) || points_forward(grid, where.part, face))) continue;
        const double aperture = mesh_.aperture(cell, face);
        double flow = aperture * solution_.outflow(system_, cell, face);
        if (may_be_uneven && aperture < 1 - least_blockage) {
          if (surface.empty()) surface = mesh_.surface(cell);
          flow += uneven_flow(cell, face, surface);
        }
        visit(cell, mesh_.graph().halo().address(other), flow);
      }
    }
  }

  /// A contact is read on the side that does not lead: the leader's multiplier balances that flow.
  void visit_facings(const FlowVisitor& visit) {
    struct Question {
      Address cell;
      Key other;
    };
    const std::vector<Facing>& facings = system_.facings();
    std::vector<double> outflows;
    std::vector<Question> questions;
    for (const Facing& facing : facings) {
      const std::vector<SurfacePoint> rule = shared_surface(mesh_, facing);
      outflows.push_back(outflow(facing.cell, points_of(rule), normals_of(rule), weights_of(rule)));
      if (facing.is_fracture()) questions.push_back({facing.address, mesh_.cells()[facing.cell].key()});
    }
    const std::vector<double> outflows_beyond = ask(
        system_.comm(), questions, [](const Question& question) { return question.cell.rank; },
        [&](const Question& question) {
          for (const Facing& facing : facings_of(facings, {question.cell.index, question.cell.index + 1})) {
            if (facing.other.key() == question.other) return outflows[&facing - facings.data()];
          }
          return 0.0;
        });
    auto beyond = outflows_beyond.begin();
    for (Index i = 0; i < count(facings); ++i) {
      const Facing& facing = facings[i];
      double across = outflows[i];
      if (facing.is_fracture()) {
        const double taken_up = -*beyond++;
        across = std::clamp(across, std::min(taken_up, 0.0), std::max(taken_up, 0.0));
        add(facing.cell, fracture_port(system_.problem(), *facing.interface), outflows[i] - across);
      }
      if (!facing.leads) visit(facing.cell, facing.address, across);
    }
  }

  /// Adds the prescribed flows of a cell's patches, and returns their sum.
  double add_prescribed(Index cell, const std::vector<BoundaryPatch>& patches) {
    double total = 0;
    for (const BoundaryPatch& patch : patches) {
      if (boundary_.is_pressure(patch.condition)) continue;
      add(cell, patch, patch.weights.dot(patch.data));
      total += patch.weights.dot(patch.data);
    }
    return total;
  }

  /// Divides a flow among the patches that have a pressure, by their areas.
  void share_among_pressures(Index cell, const std::vector<BoundaryPatch>& patches, double flow) {
    const auto area_of = [&](const BoundaryPatch& patch) {
      return boundary_.is_pressure(patch.condition) ? patch.weights.sum() : 0;
    };
    double area = 0;
    for (const BoundaryPatch& patch : patches) area += area_of(patch);
    for (const BoundaryPatch& patch : patches) {
      if (area_of(patch) > 0) add(cell, patch, flow * area_of(patch) / area);
    }
  }

  void add_whole_faces() {
    for (Index index = 0; index < count(mesh_.whole_faces()); ++index) {
      const auto& [cell, face, shape] = mesh_.whole_faces()[index];
      if (shape == WholeFace::closed_within || boundary_.is_imposed_weakly(index)) continue;
      const int condition = boundary_.condition_of_face(index);
      const double flow = solution_.outflow(system_, cell, face);
      const std::vector<BoundaryPatch> patches = boundary_.face_patches(index);
      if (patches.empty()) {
        add(cell, boundary_.condition(condition).name, flow);
        continue;
      }
      const double prescribed = add_prescribed(cell, patches);
      if (boundary_.is_pressure(condition)) share_among_pressures(cell, patches, flow - prescribed);
    }
  }

  /// Walls pass their prescribed flow. Where a pressure condition takes the place of their multiplier,
  /// whatever else crosses them counts as flow through that condition, as in results/balances.h.
  void add_surfaces(const AggregateBlock& block) {
    const bool has_no_multiplier = block.datum == AggregateBlock::Datum::prescribed;
    std::vector<BoundaryPatch> pressures;
    double departure = 0;
    for (Index cell = block.cells.begin; cell < block.cells.end; ++cell) {
      std::vector<BoundaryPatch> patches = boundary_.patches(cell);
      departure -= add_prescribed(cell, patches);
      if (has_no_multiplier && boundary_.plain_wall(cell) != none)
        patches.push_back(boundary_.plain_wall_patch(cell));
      for (BoundaryPatch& patch : patches) {
        if (boundary_.is_pressure(patch.condition)) {
          add(cell, patch, outflow(cell, patch.points, patch.normals, patch.weights));
          pressures.push_back(std::move(patch));
        } else if (has_no_multiplier) {
          departure += outflow(cell, patch.points, patch.normals, patch.weights);
        }
      }
    }
    if (has_no_multiplier) share_among_pressures(block.cells.begin, pressures, departure);
  }

  void add_source() {
    const std::string port = source_port;
    Load load;
    for (Index cell = 0; cell < count(mesh_.cells()); ++cell) {
      const Function& source = system_.problem().regions[mesh_.cells()[cell].region].source;
      if (source.is_zero()) continue;
      if (source.is_constant()) {
        add(cell, port, -source({}) * mesh_.volume(cell));
      } else if (mesh_.is_full(cell)) {  // by the solve's own rule
        system_.forms().regular_load(cell, load);
        add(cell, port, load.dual[0]);
      } else {
        add(cell, port, -integral_over(mesh_, cell, source));
      }
    }
  }

  void add_wells() {
    const std::vector<Connection>& connections = system_.wells().connections();
    for (Index k = 0; k < count(connections); ++k)
      add(connections[k].cell, system_.problem().wells[connections[k].well].name, -solution_.well_flows[k]);
  }

  const System& system_;
  const Mesh& mesh_;
  const Boundary& boundary_;
  const DiscreteSolution& solution_;
  std::vector<std::string> names_;
  std::vector<PortFlow> flows_;
};

}  // namespace

std::vector<PortFlow> trace_flows(const System& system, const DiscreteSolution& solution,
                                  const FlowVisitor& visit) {
  return FlowTracer(system, solution).trace(visit);
}

}  // namespace cutflux::internal

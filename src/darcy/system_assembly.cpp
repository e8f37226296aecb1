// Builds a System; system.cpp applies it.
#include <fmt/core.h>

#include <numbers>
#include <numeric>

#include "cutflux/core/error.h"
#include "cutflux/darcy/system.h"

namespace cutflux::internal {
namespace {

/// The share of the flow by which the data of a floating component may be out of balance. Up to that it is
/// put down to quadrature.
constexpr double tolerated_imbalance = 0.01;

struct PlannedCoupling {
  Index cell;
  const Interface* interface;
};

/// Lists the interface terms that this rank assembles, and appends their pairs of cells to `cells`.
std::vector<PlannedCoupling> plan_couplings(const Problem& problem, const Mesh& mesh,
                                            std::vector<Cell>& cells) {
  std::vector<PlannedCoupling> plan;
  for (const Interface& interface : problem.interfaces) {
    for (Index cell = mesh.plain_count(); cell < count(mesh.cells()); ++cell) {
      for (const Cell& other : mesh.rules(cell).facing) {
        if (mesh.cells()[cell].region != interface.first || other.region != interface.second) continue;
        plan.push_back({cell, &interface});
        cells.insert(cells.end(), {mesh.cells()[cell], other});
      }
    }
  }
  return plan;
}

void add_to(Vector& target, std::span<const Index> indices,
            const Eigen::Ref<const Vector, 0, Eigen::InnerStride<>>& values) {
  for (Index i = 0; i < count(indices); ++i) target[indices[i]] += values[i];
}

}  // namespace

/// What is needed only while the system is built.
struct System::Assembly {
  std::vector<PlannedCoupling> couplings;
  Vector flux_load;  ///< with ghosts, like the next two
  Vector imposed;
  std::vector<Index> is_imposed;
  std::vector<double> second_load;
  std::vector<double> second_eta;  ///< the largest eta of each row's cell or aggregate
  // By component.
  std::vector<double> source;
  std::vector<double> outflow;  ///< prescribed
  std::vector<double> flow_size;

  void record(Index component, const Load& load, double source_integral) {
    source[component] += source_integral;
    outflow[component] += load.wall_flow;
    flow_size[component] += load.source_size + load.wall_flow_size;
  }
};

namespace {

/// Collective, as a constant permeability may be refused.
Forms make_forms(const Problem& problem, const Mesh& mesh, const Element& element, const Boundary& boundary,
                 AddedTerms added) {
  std::optional<Forms> forms;
  collectively(mesh.comm(), [&] { forms.emplace(problem, mesh, element, boundary, std::move(added)); });
  return std::move(forms).value();
}

}  // namespace

System::System(const Problem& problem, const Mesh& mesh, const Boundary& boundary, AddedTerms added)
    : problem_(problem),
      mesh_(mesh),
      boundary_(boundary),
      space_(std::make_shared<Space>(mesh.comm(), mesh.homes(),
                                     std::make_shared<Element>(mesh.grid(), problem.method.element))),
      forms_(make_forms(problem, mesh, space_->element(), boundary, std::move(added))) {
  Assembly assembly;
  std::vector<Cell> cells = mesh.cells();
  assembly.couplings = plan_couplings(problem, mesh, cells);
  dofs_ = space_->locate(cells);
  for (Index i = count(mesh.cells()); i < count(cells); i += 2) {
    couplings_.push_back({{cells[i], cells[i + 1]}, MergedDofs(dofs_, i, 2), {}});
  }
  cells = {};
  unknowns_ = sum<GlobalIndex>(comm(), GlobalIndex{flux_size()} + pressure_size());

  const Index with_ghosts = dofs_.halo.size();
  for (Vector* vector : {&assembly.flux_load, &assembly.imposed, &flux_diagonal_, &in_, &out_}) {
    vector->setZero(with_ghosts);
  }
  assembly.is_imposed.resize(with_ghosts);
  assembly.second_load.resize(pressure_size());
  assembly.second_eta.resize(pressure_size());
  for (auto* by_component : {&assembly.source, &assembly.outflow, &assembly.flow_size, &component_volumes_}) {
    by_component->resize(mesh.components().size());
  }
  collectively(comm(), [&] {
    assemble_plain_cells(assembly);
    assemble_blocks(assembly);
    assemble_couplings(assembly);
    assemble_whole_faces(assembly);
  });
  second_size_ = count(assembly.second_load);
  total_source_ = sum(comm(), std::accumulate(assembly.source.begin(), assembly.source.end(), 0.0));
  source_size_ = sum(comm(), source_size_);
  smallest_eta_ = minimum(comm(), smallest_eta_);
  largest_eta_ = maximum(comm(), largest_eta_);
  std::vector<Index> pressures(element().pressure_size());
  for (Index cell = 0; cell < count(mesh.cells()); ++cell) {
    std::iota(pressures.begin(), pressures.end(), cell * count(pressures));
    divergence_.add_shared(forms_.plain_b(mesh.cells()[cell].part), pressures, dofs_[cell]);
    component_volumes_[mesh.components().of_cell(cell)] += mesh.volume(cell);
  }
  mesh.components().combine(component_volumes_);

  if (boundary.any_floating()) balance_floating_components(assembly);
  impose_constraints(assembly);
  choose_row_scale(assembly);
}

void System::assemble_plain_cells(Assembly& assembly) {
  const Resistance& resistance = forms_.resistance();
  const Grid& grid = mesh_.grid();
  const int np = element().pressure_size();

  Load load;
  Vector diagonal;
  for (Index cell = 0; cell < mesh_.plain_count(); ++cell) {
    const int part = mesh_.cells()[cell].part;
    const int region = mesh_.cells()[cell].region;
    const std::span<const Index> dofs = dofs_[cell];
    const Tensor eta = forms_.cell_eta(cell);
    if (resistance.variation(region) == Resistance::Variation::constant) {
      Matrix& mass = shared_mass_[2 * region + part];
      if (mass.size() == 0) mass = forms_.whole_mass(part, eta);
      a_.add_shared(mass, dofs, dofs);
      add_to(flux_diagonal_, dofs, mass.diagonal());
    } else {
      varying_mass_.try_emplace(2 * region + part, forms_, part, region).first->second.add(cell, dofs);
      forms_.whole_mass_diagonal(part, eta, diagonal);
      add_to(flux_diagonal_, dofs, diagonal);
    }
    if (const Matrix* added = forms_.added_a(cell)) {
      a_.add_single(*added, dofs, dofs);
      add_to(flux_diagonal_, dofs, added->diagonal().cwiseAbs());
    }

    forms_.plain_load(cell, load);
    add_to(assembly.flux_load, dofs, load.flux);
    std::copy_n(load.second.data(), np, &assembly.second_load[std::size_t(cell) * np]);
    std::fill_n(&assembly.second_eta[std::size_t(cell) * np], np, eta.diagonal().maxCoeff());
    assembly.record(mesh_.components().of_cell(cell), load, -load.second[0]);
    source_size_ += load.source_size;
    smallest_eta_ = std::min(smallest_eta_, eta.diagonal().head(grid.dimension).minCoeff());
    largest_eta_ = std::max(largest_eta_, eta.diagonal().maxCoeff());
  }
}

void System::assemble_blocks(Assembly& assembly) {
  const int np = element().pressure_size();
  GhostPenalty penalty(element(), problem_.method.stabilisation);
  blocks_.reserve(mesh_.aggregates().size());  // the operators point into it
  for (const CellRange& cells : mesh_.aggregates()) {
    Block& block = blocks_.emplace_back();
    block.cells = cells;
    block.flux = MergedDofs(dofs_, cells.begin, cells.size());
    const Load load = forms_.assemble(block, penalty);
    InterfaceTerms(problem_, mesh_, element()).add_own_terms(block);

    block.second.resize(std::size_t(cells.size()) * np);
    std::iota(block.second.begin(), block.second.end(), cells.begin * np);
    if (block.c.size() > 0) c_.add_single(block.c, block.flux.dofs, block.second);
    if (block.stiffness > 0) {
      block.second.push_back(count(assembly.second_load));
      assembly.second_load.push_back(0);
      assembly.second_eta.push_back(0);
    }
    a_.add_single(block.a, block.flux.dofs, block.flux.dofs);

    add_to(flux_diagonal_, block.flux.dofs, block.a.diagonal());
    add_to(assembly.flux_load, block.flux.dofs, load.flux);
    for (Index i = 0; i < count(block.second); ++i) {
      assembly.second_load[block.second[i]] = load.second[i];
      assembly.second_eta[block.second[i]] = block.eta;
    }
    double source = 0;
    for (Index c = 0; c < cells.size(); ++c) source -= load.second[c * np];
    assembly.record(mesh_.components().of_cell(cells.begin), load, source);
    source_size_ += load.source_size;
    smallest_eta_ = std::min(smallest_eta_, block.eta);
    largest_eta_ = std::max(largest_eta_, block.eta);
  }
}

void System::assemble_couplings(Assembly& assembly) {
  const InterfaceTerms terms(problem_, mesh_, element());
  for (Index i = 0; i < count(couplings_); ++i) {
    Coupling& coupling = couplings_[i];
    const auto& [cell, interface] = assembly.couplings[i];
    const Vector load = terms.assemble(cell, *interface, boundary_.pressure_offset(), coupling);
    a_.add_single(coupling.a, coupling.flux.dofs, coupling.flux.dofs);

    add_to(assembly.flux_load, coupling.flux.dofs, load);
  }
}

void System::assemble_whole_faces(Assembly& assembly) {
  const int size = element().face_size();
  Vector data;
  for (Index index = 0; index < count(mesh_.whole_faces()); ++index) {
    const WholeFace& face = mesh_.whole_faces()[index];
    const FaceTable& table = forms_.face_table(mesh_.cells()[face.cell].part, face.face);
    const Index first = dofs_[face.cell][std::size_t(face.face) * size];
    boundary_.face_data(index, table.rule, data);
    if (boundary_.is_pressure(boundary_.condition_of_face(index))) {
      assembly.flux_load.segment(first, size) -= table.load.lazyProduct(data);
      continue;
    }
    assembly.imposed.segment(first, size) = table.projection.lazyProduct(data);
    std::fill_n(&assembly.is_imposed[first], size, 1);
    const Index component = mesh_.components().of_cell(face.cell);
    for (Index q = 0; q < count(table.rule); ++q) {
      assembly.outflow[component] += table.area * table.rule[q].weight * data[q];
      assembly.flow_size[component] += table.area * table.rule[q].weight * std::abs(data[q]);
    }
  }
}

// What quadrature leaves of an imbalance has to go somewhere. With weak walls it leaks through them, as the
// multiplier would have it; moving it into the data of sealed walls now keeps that multiplier small. With
// strong walls alone it is spread over the volume.
void System::balance_floating_components(Assembly& assembly) {
  const Components& components = mesh_.components();
  std::vector<double> compliance(components.size());
  for (const Block& block : blocks_) {
    if (block.stiffness > 0) compliance[components.of_cell(block.cells.begin)] += 1 / block.stiffness;
  }
  for (auto* values : {&assembly.source, &assembly.outflow, &assembly.flow_size, &compliance}) {
    components.combine(*values);
  }
  const auto excess = [&](Index component) {
    return assembly.source[component] - assembly.outflow[component];
  };

  collectively(comm(), [&] {
    for (Index cell = 0; cell < count(mesh_.cells()); ++cell) {
      const Index component = components.of_cell(cell);
      if (boundary_.anchor(component) == Anchor::pressure) continue;
      if (std::abs(excess(component)) <= tolerated_imbalance * assembly.flow_size[component] / 2) continue;
      throw InputError(fmt::format(
          "The data do not balance in the part of the domain near {}, which has no pressure condition: the "
          "source adds up to {:.6g}, but the prescribed outflow to {:.6g}. Make them equal, or give a "
          "pressure on some of its boundary.",
          to_string(mesh_.grid().point(mesh_.cells()[cell].site, centroid(mesh_.grid(), 0))),
          assembly.source[component], assembly.outflow[component]));
    }
  });

  const auto source_correction = [&](Index cell) {
    const Index component = components.of_cell(cell);
    return boundary_.anchor(component) == Anchor::strong_walls
               ? excess(component) / component_volumes_[component]
               : 0;
  };
  const int np = element().pressure_size();
  for (Index cell = 0; cell < count(mesh_.cells()); ++cell) {
    assembly.second_load[std::size_t(cell) * np] += source_correction(cell) * mesh_.volume(cell);
  }
  for (const Block& block : blocks_) {
    const Index component = components.of_cell(block.cells.begin);
    if (block.stiffness > 0 && boundary_.anchor(component) == Anchor::weak_walls) {
      assembly.second_load[block.second.back()] +=
          excess(component) / (block.stiffness * compliance[component]);
    }
  }
}

void System::impose_constraints(Assembly& assembly) {
  const Halo& halo = dofs_.halo;
  halo.combine(assembly.is_imposed.data());
  halo.combine(assembly.imposed.data());
  is_constrained_.assign(assembly.is_imposed.begin(), assembly.is_imposed.end());
  for (Index dof = 0; dof < halo.size(); ++dof) {
    if (is_constrained_[dof]) constrained_.push_back(dof);
  }
  constrained_values_ = assembly.imposed(constrained_);

  out_.setZero();
  if (!constrained_values_.isZero(0)) {
    add_flux_terms(assembly.imposed);
    Vector lifted(second_size_);
    lower_terms(assembly.imposed, lifted.data());
    Eigen::Map<Vector>(assembly.second_load.data(), second_size_) -= lifted;
  }
  assembly.flux_load -= out_;
  halo.combine(assembly.flux_load.data());
  constrained_load_ = assembly.flux_load(constrained_);
  assembly.flux_load(constrained_).setZero();
  right_hand_side_.resize(size());
  right_hand_side_ << assembly.flux_load.head(flux_size()),
      Eigen::Map<const Vector>(assembly.second_load.data(), second_size_);
}

// A flux row is scaled by the diagonal of A. A row of the second field is a flow rate q, which costs the
// power eta (L / pi)^2 q^2 / |K| at most to carry across a domain of length L, by Poincare's inequality.
void System::choose_row_scale(Assembly& assembly) {
  dofs_.halo.combine(flux_diagonal_.data());
  const double length = mesh_.statistics().extent / std::numbers::pi;
  row_scale_.resize(size());
  row_scale_ << flux_diagonal_.head(flux_size()).cwiseAbs().cwiseSqrt().cwiseInverse(),
      length / std::sqrt(cell_volume(mesh_.grid())) *
          Eigen::Map<const Vector>(assembly.second_eta.data(), second_size_).cwiseSqrt();
  Vector scaled = right_hand_side_;
  scale_rows(scaled);
  right_hand_side_norm_ = std::sqrt(sum(comm(), scaled.squaredNorm()));
}

}  // namespace cutflux::internal

#include "darcy/discretisation.h"

#include <numeric>

#include "core/invariant.h"
#include "core/log.h"
#include "darcy/right_hand_side.h"

namespace cutflux::internal {
namespace {

void add_to(Vector& target, std::span<const Index> indices,
            const Eigen::Ref<const Vector, 0, Eigen::InnerStride<>>& values) {
  for (Index i = 0; i < count(indices); ++i) target[indices[i]] += values[i];
}

bool has_volume_load(const Problem& problem, const Boundary& boundary) {
  const auto is_unloaded = [](const Region& region) {
    return region.source.is_zero() && std::ranges::all_of(region.force, &Function::is_zero);
  };
  return boundary.reference().slope != Point{} || !std::ranges::all_of(problem.regions, is_unloaded);
}

}  // namespace

Forms make_forms(const Problem& problem, const Mesh& mesh, const Element& element, const Boundary& boundary,
                 AddedTerms added) {
  std::optional<Forms> forms;
  collectively(mesh.comm(), [&] { forms.emplace(problem, mesh, element, boundary, std::move(added)); });
  return std::move(forms).value();
}

GlobalIndex count_unknowns(const Mesh& mesh, ElementKind kind) {
  Space space(mesh.comm(), mesh.owners(),
              std::make_shared<Element>(mesh.grid(), kind, mesh.statistics().levels));
  space.locate(mesh.cells());
  return sum<GlobalIndex>(mesh.comm(), space.owned()) +
         mesh.statistics().active_cells * space.element().pressure_size();
}

Discretisation::Discretisation(const Problem& problem, const Mesh& mesh, const Boundary& boundary,
                               AddedTerms added, Loads& loads)
    : problem_(problem),
      mesh_(mesh),
      boundary_(boundary),
      carryover_(Carryover::of(problem, mesh)),
      space_(std::make_shared<Space>(
          mesh.comm(), mesh.owners(),
          std::make_shared<Element>(mesh.grid(), problem.method.element, mesh.statistics().levels))),
      forms_(make_forms(problem, mesh, space_->element(), boundary, std::move(added))),
      facings_(find_facings(problem, mesh)) {
  {
    const LogEvent event("NumberUnknowns");
    std::vector<Cell> cells = facings_.empty() ? std::vector<Cell>() : mesh.cells();
    for (const Facing& facing : facings_) cells.push_back(facing.other);
    dofs_ = space_->locate(facings_.empty() ? mesh.cells() : cells);
  }
  unknowns_ = sum<GlobalIndex>(comm(), GlobalIndex{flux_size()} + pressure_size());

  const LogEvent event("IntegrateForms");
  for (Vector* vector : {&loads.flux, &loads.imposed, &flux_diagonal_}) vector->setZero(dofs_.size());
  for (auto* by_row : {&loads.dual, &loads.dual_eta}) by_row->resize(pressure_size());
  for (auto* by_component : {&loads.source, &loads.outflow, &loads.flow_size})
    by_component->resize(boundary_.components().size());
  std::vector<Index> is_imposed(dofs_.size());

  const auto admits_net_flow = [&](Index cell) { return boundary.admits_net_flow(cell); };
  if (problem.regions.size() > 1)
    choose_leading_sides(HiddenSolids(mesh, dofs_, admits_net_flow, [](Index) { return true; }));
  const HiddenSolids hidden(mesh, dofs_, admits_net_flow, [&](Index cell) { return only_follows(cell); });
  {
    GaussCorrection correction(mesh, element(), dofs_);
    collectively(comm(), [&] {
      assemble_regular_cells(loads);
      assemble_blocks(hidden, correction, loads);
      assemble_whole_faces(loads, is_imposed);
    });
    correction.finish(boundary, blocks_, couplings_);
  }
  share_imposed_flux(loads, std::move(is_imposed));
  loads.redundant_rows = hidden.tie(forms_, element(), imposed_.flags, blocks_);
  collectively(comm(), [&] { kinds_ = CellKinds(mesh, forms_, dofs_, imposed_.flags); });

  share_diagonal();
  total_source_ = sum(comm(), std::accumulate(loads.source.begin(), loads.source.end(), 0.0));
  source_size_ = sum(comm(), source_size_);
  wells_ = WellTerms(problem, mesh, boundary, forms_);
  wells_.assemble(boundary, forms_, dofs_, loads);
  dual_size_ = count(loads.dual);
  smallest_eta_ = minimum(comm(), smallest_eta_);
  largest_eta_ = maximum(comm(), largest_eta_);
}

Discretisation::~Discretisation() {
  if (closed_.empty()) return;
  carryover_->blocks = std::move(blocks_);
  carryover_->closed = std::move(closed_);
}

// The side that conducts better leads: its permeability counts, times the volume fraction of its root. But
// the cells round a hidden region always do, since a tie needs their multipliers (hidden_solids.h).
void Discretisation::choose_leading_sides(const HiddenSolids& hidden) {
  std::vector<double> claims;
  collectively(comm(), [&] {
    for (Index cell = mesh_.regular_count(); cell < count(mesh_.cells()); ++cell) {
      const Index aggregate = mesh_.aggregate_of(cell);
      const double conductance =
          mesh_.fraction(mesh_.aggregates()[aggregate].begin) / forms_.cell_eta(cell).trace();
      claims.push_back(hidden.cell_borders(cell) ? 1e100 * conductance : conductance);
    }
  });
  choose_leaders(
      mesh_, [&](Index cell) { return claims[cell - mesh_.regular_count()]; }, facings_);
}

bool Discretisation::only_follows(Index cell) const {
  const std::span<const Facing> facings = facings_of(facings_, {cell, cell + 1});
  const auto follows = [](const Facing& facing) { return !facing.leads && !facing.is_fracture(); };
  return !facings.empty() && std::ranges::all_of(facings, follows) && boundary_.patches(cell).empty() &&
         boundary_.plain_wall(cell) == none;
}

void Discretisation::assemble_regular_cells(Loads& loads) {
  const int np = element().pressure_size();
  Load load;
  Vector diagonal;
  for (Index cell = 0; cell < mesh_.regular_count(); ++cell) {
    const std::span<const Index> dofs = dofs_[cell];
    const Tensor eta = forms_.cell_eta(cell);
    element().mass_diagonal(mesh_.cells()[cell], eta, diagonal);
    add_to(flux_diagonal_, dofs, diagonal);
    if (const Matrix* added = forms_.added_a(cell))
      add_to(flux_diagonal_, dofs, added->diagonal().cwiseAbs());
    forms_.regular_load(cell, load);
    add_to(loads.flux, dofs, load.flux);
    std::copy_n(load.dual.data(), np, &loads.dual[std::size_t(cell) * np]);
    std::fill_n(&loads.dual_eta[std::size_t(cell) * np], np, eta.diagonal().maxCoeff());
    loads.source[boundary_.components().of_cell(cell)] -= load.dual[0];
    loads.flow_size[boundary_.components().of_cell(cell)] += load.source_size;
    source_size_ += load.source_size;
    smallest_eta_ = std::min(smallest_eta_, eta.diagonal().head(mesh_.grid().dimension).minCoeff());
    largest_eta_ = std::max(largest_eta_, eta.diagonal().maxCoeff());
  }
}

bool Discretisation::is_closed(const CellRange& cells) const {
  for (Index cell = cells.begin; cell < cells.end; ++cell) {
    if (!boundary_.has_only_closed_walls(cell)) return false;
  }
  return facings_of(facings_, cells).empty();
}

void Discretisation::enter_block(AggregateBlock& block, Loads& loads) {
  const int np = element().pressure_size();
  block.dual.reserve(std::size_t(block.cells.size()) * np + 1);
  block.dual.resize(std::size_t(block.cells.size()) * np);
  std::iota(block.dual.begin(), block.dual.end(), block.cells.begin * np);
  std::fill_n(&loads.dual_eta[block.dual[0]], block.dual.size(), block.largest_eta);
  if (block.has_multiplier()) {
    block.dual.push_back(count(loads.dual));
    loads.dual.push_back(block.c.size() == 0 ? block.wall_flow : 0);
    loads.dual_eta.push_back(block.largest_eta);
  }
  for (Index i = 0; i < block.a.size(); ++i) flux_diagonal_[block.flux.dofs[i]] += block.a.diagonal(i);
  loads.outflow[boundary_.components().of_cell(block.cells.begin)] += block.wall_flow;
  smallest_eta_ = std::min(smallest_eta_, block.largest_eta);
  largest_eta_ = std::max(largest_eta_, block.largest_eta);
}

void Discretisation::assemble_blocks(const HiddenSolids& hidden, GaussCorrection& correction, Loads& loads) {
  const int np = element().pressure_size();
  BlockWork work = forms_.make_work();
  SurfaceTerms surfaces(problem_, mesh_, element(), boundary_, facings_, dofs_);
  if (carryover_ != nullptr) {
    closed_ = std::exchange(carryover_->closed, {});
    blocks_ = std::exchange(carryover_->blocks, {});
  }
  const bool carries = carryover_ != nullptr && problem_.method.walls == Walls::sealed &&
                       !has_volume_load(problem_, boundary_);
  closed_.resize(carries ? mesh_.aggregates().size() : 0);
  blocks_.resize(mesh_.aggregates().size());

  for (Index aggregate = 0; aggregate < count(blocks_); ++aggregate) {
    const CellRange& cells = mesh_.aggregates()[aggregate];
    AggregateBlock& block = blocks_[aggregate];
    const bool lasts = carries && !hidden.borders(aggregate) && is_closed(cells);
    if (lasts && closed_[aggregate]) {
      CUTFLUX_ASSERT(block.flux.dofs[block.flux.of_cell(0)[0]] ==
                     dofs_[cells.begin][0]);  // as numbered before
      block.net_flow = closed_[aggregate]->net_flow;
      block.tie = Vector();
      correction.add(block, forms_.total_divergence(block), closed_[aggregate]->row);
      enter_block(block, loads);
      loads.wall_areas.push_back(closed_[aggregate]->wall_area);
      continue;
    }
    block = {};
    block.cells = cells;
    block.flux = MergedDofs(dofs_, cells.begin, cells.size());
    forms_.assemble(block, work);
    const SurfaceTotals totals =
        surfaces.add(aggregate, hidden.borders(aggregate), block, work, loads.flux, couplings_);
    block.a = PackedMatrix(work.a, forms_.added_terms().is_dissipative);
    Vector divergence = forms_.total_divergence(block);
    const GaussCorrection::Row row = correction.correct_alone(block, divergence, totals);
    correction.add(block, divergence -= totals.open_outflow, row);
    enter_block(block, loads);
    loads.wall_areas.push_back(hidden.borders(aggregate) ? 0 : totals.wall_area);
    if (carries) closed_[aggregate].reset();
    if (lasts) closed_[aggregate] = {block.net_flow, row, totals.wall_area};

    const Load& load = work.load;
    const Index component = boundary_.components().of_cell(cells.begin);
    std::ranges::copy(load.dual, &loads.dual[block.dual[0]]);
    add_to(loads.flux, block.flux.dofs, load.flux);
    for (Index c = 0; c < cells.size(); ++c) loads.source[component] -= load.dual[c * np];
    loads.flow_size[component] += load.source_size + totals.wall_flow_size;
    source_size_ += load.source_size;
  }
}

void Discretisation::assemble_whole_faces(Loads& loads, std::vector<Index>& is_imposed) {
  const int size = element().face_size();
  Vector data;
  Vector load;
  for (Index index = 0; index < count(mesh_.whole_faces()); ++index) {
    if (boundary_.is_imposed_weakly(index)) continue;
    const WholeFace& face = mesh_.whole_faces()[index];
    const Cell& cell = mesh_.cells()[face.cell];
    const FaceTable& table = forms_.face_table(cell, face.face);
    const bool is_pressure = boundary_.is_pressure(boundary_.condition_of_face(index));
    std::vector<BoundaryPatch> patches = boundary_.face_patches(index);
    const auto is_of_other_kind = [&](const BoundaryPatch& patch) {
      return boundary_.is_pressure(patch.condition) != is_pressure;
    };
    double flow_size = 0;
    if (patches.empty() || (is_pressure && std::ranges::any_of(patches, is_of_other_kind))) {
      boundary_.face_data(index, table.rule, data);
      load = table.load.lazyProduct(data);
      for (Index q = 0; q < count(table.rule); ++q)
        flow_size += table.area * table.rule[q].weight * std::abs(data[q]);
    } else {
      std::erase_if(patches, is_of_other_kind);
      load.setZero(size);
      for (const BoundaryPatch& patch : patches) {
        const Matrix traces = element().normal_flux(cell, patch.points, patch.normals);
        load += traces.middleCols(Eigen::Index(face.face) * size, size).transpose() *
                patch.weights.cwiseProduct(patch.data);
        flow_size += patch.weights.dot(patch.data.cwiseAbs());
      }
    }

    const Index first = dofs_.of_face(face.cell, face.face);
    if (is_pressure) {
      loads.flux.segment(first, size) -= load;
      continue;
    }
    loads.imposed.segment(first, size) = table.projection.cwiseProduct(load);
    std::fill_n(&is_imposed[first], size, 1);
    const Index component = boundary_.components().of_cell(face.cell);
    loads.outflow[component] += outward_sign(mesh_.grid(), cell.part, face.face) * loads.imposed[first];
    loads.flow_size[component] += flow_size;
  }
}

void Discretisation::share_imposed_flux(Loads& loads, std::vector<Index> is_imposed) {
  dofs_.halo.combine(is_imposed.data());
  dofs_.halo.combine(loads.imposed.data());
  imposed_.flags.assign(is_imposed.begin(), is_imposed.end());
  for (Index dof = 0; dof < dofs_.halo.size(); ++dof) {
    if (imposed_.contains(dof)) imposed_.dofs.push_back(dof);
  }
  imposed_.values = loads.imposed(imposed_.dofs);
}

void Discretisation::share_diagonal() {
  dofs_.halo.combine(flux_diagonal_.data());
  if (mesh_.statistics().levels == 0) return;
  finer_diagonal_.setZero(dofs_.halo.size());
  for (Index dof = dofs_.halo.size(); dof < dofs_.size(); ++dof) {
    const std::span<const DerivedEntries::Term> terms = dofs_.derived.terms(dof);
    for (const auto& [source, weight] : terms)
      finer_diagonal_[source] += weight * weight * flux_diagonal_[dof];
    // The cell beyond a contact may be another rank's. Only the size of its entries matters here.
    if (flux_diagonal_[dof] == 0) flux_diagonal_[dof] = flux_diagonal_[terms[0].source];
  }
  dofs_.halo.combine(finer_diagonal_.data());
}

Vector Discretisation::joint_diagonal() const {
  Vector diagonal = flux_diagonal_.head(flux_size());
  if (finer_diagonal_.size() > 0) diagonal += finer_diagonal_.head(flux_size());
  return diagonal;
}

double Discretisation::wall_conductance(const AggregateBlock& block) const {
  double conductance = 0;
  const auto add = [&](const Vector& net_flow, const std::vector<Index>& dofs) {
    for (Index i = 0; i < count(dofs); ++i) {
      if (!imposed_.contains(dofs[i]))
        conductance += net_flow[i] * net_flow[i] / std::abs(flux_diagonal_[dofs[i]]);
    }
  };
  add(block.net_flow, block.flux.dofs);
  if (block.coupling != none) add(couplings_[block.coupling].net_flow, couplings_[block.coupling].dofs);
  return conductance;
}

}  // namespace cutflux::internal

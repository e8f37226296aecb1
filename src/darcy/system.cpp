#include "cutflux/darcy/system.h"

namespace cutflux::internal {
namespace {

/// How much more a sealed wall yields to a floating mean pressure than to its own multiplier. Any value gives
/// the same flux; this one is about that of the soft part in multigrid, so the mean is no slow mode there.
constexpr double floating_compliance = 1e5;

}  // namespace

GlobalIndex count_unknowns(const Mesh& mesh, ElementKind kind) {
  Space space(mesh.comm(), mesh.homes(), std::make_shared<Element>(mesh.grid(), kind));
  space.locate(mesh.cells());
  return sum<GlobalIndex>(mesh.comm(), space.owned()) +
         mesh.statistics().active_cells * space.element().pressure_size();
}

void System::load_flux(const double* u) const {
  std::copy_n(u, flux_size(), in_.data());
  dofs_.halo.update(in_.data());
  for (const Index dof : constrained_) in_[dof] = 0;
}

void System::store_flux(double* out) const {
  for (const Index dof : constrained_) out_[dof] = 0;
  dofs_.halo.accumulate(out_.data());
  std::copy_n(out_.data(), flux_size(), out);
}

void System::add_flux_terms(const Vector& u) const {
  a_.apply(u.data(), out_.data());
  for (const auto& [key, mass] : varying_mass_) mass.apply(u.data(), out_.data());
}

int System::imposed_faces(Index cell) const {
  int faces = 0;
  for (int face = 0; face < mesh_.grid().faces(); ++face) {
    if (is_constrained_[dofs_[cell][std::size_t(face) * element().face_size()]]) faces |= 1 << face;
  }
  return faces;
}

void System::weight_pressures(double* second) const {
  const double inverse_volume = 1 / cell_volume(mesh_.grid());
  std::vector<double> scaled;
  for (const Block& block : blocks_) {
    Eigen::Map<Vector> pressure(second + block.second[0], block.pressure_mass.rows());
    scaled.assign(pressure.begin(), pressure.end());
    pressure = inverse_volume *
               block.pressure_mass.lazyProduct(Eigen::Map<const Vector>(scaled.data(), pressure.size()));
  }
}

void System::lower_terms(const Vector& u, double* out) const {
  std::fill_n(out, second_size_, 0.0);
  divergence_.apply(u.data(), out);
  weight_pressures(out);
  for (const Block& block : blocks_) {
    if (block.stiffness > 0) out[block.second.back()] = block.net_flow.dot(u(std::span(block.flux.dofs)));
  }
}

void System::add_upper_terms(const double* transposed, const double* second) const {
  weighted_ = Eigen::Map<const Vector>(transposed, pressure_size());
  weight_pressures(weighted_.data());
  divergence_.apply_transpose(weighted_.data(), out_.data());
  for (const Block& block : blocks_) {
    if (block.stiffness > 0)
      out_(std::span(block.flux.dofs)) += transposed[block.second.back()] * block.net_flow;
  }
  c_.apply(second, out_.data());
  if (boundary_.any_floating() && problem_.method.walls == Walls::penalty)
    add_floating_term(mean_pressures(second));
}

void System::add_floating_term(const std::vector<double>& pressures) const {
  for (const Block& block : blocks_) {
    const Index component = mesh_.components().of_cell(block.cells.begin);
    if (boundary_.anchor(component) != Anchor::weak_walls || block.net_flow.size() == 0) continue;
    out_(std::span(block.flux.dofs)) += pressures[component] * block.net_flow;
  }
}

double System::floating_leak(const Block& block) const {
  const bool floats = boundary_.anchor(mesh_.components().of_cell(block.cells.begin)) == Anchor::weak_walls;
  return floats && block.stiffness > 0 ? -floating_compliance / block.stiffness : 0;
}

void System::add_floating_leaks(const std::vector<double>& pressures, double* second) const {
  for (const Block& block : blocks_)
    second[block.second.back()] +=
        floating_leak(block) * pressures[mesh_.components().of_cell(block.cells.begin)];
}

Vector System::floating_term(const std::vector<double>& pressures) const {
  Vector term = Vector::Zero(size());
  if (problem_.method.walls == Walls::sealed) {
    add_floating_leaks(pressures, term.data() + flux_size());
  } else {
    out_.setZero();
    add_floating_term(pressures);
    store_flux(term.data());
  }
  return term;
}

void System::apply_flux_block(const double* u, double* out) const {
  load_flux(u);
  out_.setZero();
  add_flux_terms(in_);
  store_flux(out);
  for (const Index dof : constrained_) {
    if (dof < flux_size()) out[dof] = flux_diagonal_[dof] * u[dof];
  }
}

void System::apply_upper_block(const double* transposed, const double* second, double* out) const {
  out_.setZero();
  add_upper_terms(transposed, second);
  store_flux(out);
}

void System::apply_lower_block(const double* u, double* out) const {
  load_flux(u);
  lower_terms(in_, out);
}

void System::apply_corner_block(const double* second, double* out) const {
  std::fill_n(out, second_size_, 0.0);
  add_corner_terms(second, out);
}

void System::add_corner_terms(const double* second, double* out) const {
  for (const Block& block : blocks_) {
    if (block.stiffness > 0) out[block.second.back()] -= second[block.second.back()] / block.stiffness;
  }
  if (boundary_.any_floating() && problem_.method.walls == Walls::sealed)
    add_floating_leaks(mean_pressures(second), out);
}

Vector System::residual(const Vector& x) const {
  const double* second = x.data() + flux_size();
  Vector result(size());
  load_flux(x.data());
  lower_terms(in_, result.data() + flux_size());
  add_corner_terms(second, result.data() + flux_size());
  out_.setZero();
  add_flux_terms(in_);
  add_upper_terms(second, second);
  store_flux(result.data());
  for (const Index dof : constrained_) {
    if (dof < flux_size()) result[dof] = flux_diagonal_[dof] * x[dof];
  }
  result = right_hand_side_ - result;
  return result;
}

void System::scale_second_rows(double* second) const {
  Eigen::Map<Vector> rows(second, second_size_);
  rows.array() *= row_scale_.tail(second_size_).array();
  for (const Block& block : blocks_) {
    const Matrix& factor = block.mass_factor;
    auto mass_rows = rows.segment(block.second[0], factor.rows());
    for (Eigen::Index j = 0; j < factor.cols(); ++j) {
      const Eigen::Index below = factor.rows() - j - 1;
      mass_rows[j] /= factor(j, j);
      mass_rows.tail(below) -= mass_rows[j] * factor.col(j).tail(below);
    }
  }
}

void System::unscale_second_rows(double* second) const {
  Eigen::Map<Vector> rows(second, second_size_);
  rows.array() /= row_scale_.tail(second_size_).array();
  for (const Block& block : blocks_) {
    auto mass_rows = rows.segment(block.second[0], block.mass_factor.rows());
    mass_rows = block.mass_factor.lazyProduct(mass_rows).eval();
  }
}

void System::scale_rows(Vector& residual) const {
  residual.head(flux_size()).array() *= row_scale_.head(flux_size()).array();
  scale_second_rows(residual.data() + flux_size());
}

double System::relative_norm(Vector residual) const {
  scale_rows(residual);
  const double norm = std::sqrt(sum(comm(), residual.squaredNorm()));
  return norm == 0 ? 0 : norm / right_hand_side_norm_;
}

std::vector<double> System::mean_pressures(const double* second) const {
  const Components& components = mesh_.components();
  const std::size_t np = element().pressure_size();
  std::vector<double> means(components.size());
  const double volume = cell_volume(mesh_.grid());
  for (Index cell = 0; cell < mesh_.plain_count(); ++cell)
    means[components.of_cell(cell)] += volume * second[cell * np];
  for (const Block& block : blocks_) {
    // The penalty in Ms vanishes on constants, so its rows for the constant add up to the plain integral.
    const Eigen::Map<const Vector> pressure(second + block.second[0], block.pressure_mass.rows());
    for (Index c = 0; c < block.cells.size(); ++c) {
      means[components.of_cell(block.cells.begin)] += block.pressure_mass.col(Index(c * np)).dot(pressure);
    }
  }
  components.combine(means);
  for (Index component = 0; component < count(means); ++component)
    means[component] /= component_volumes_[component];
  return means;
}

Solution System::solution(const Vector& x) const {
  Solution result{{}, x.tail(second_size_), std::vector<double>(mesh_.whole_faces().size())};
  load_flux(x.data());
  result.flux = in_;
  result.flux(constrained_) = constrained_values_;

  out_.setZero();
  add_flux_terms(in_);
  add_upper_terms(result.second.data(), result.second.data());
  dofs_.halo.combine(out_.data());
  out_(constrained_) = constrained_load_ - out_(constrained_).eval();

  const std::vector<double> means = mean_pressures(result.second.data());
  const auto shift = [&](Index cell) {
    const Index component = mesh_.components().of_cell(cell);
    return boundary_.anchor(component) == Anchor::pressure ? boundary_.pressure_offset() : -means[component];
  };
  for (Index cell = 0; cell < count(mesh_.cells()); ++cell)
    result.second[cell * element().pressure_size()] += shift(cell);
  for (Index index = 0; index < count(mesh_.whole_faces()); ++index) {
    const auto& [cell, face, shape] = mesh_.whole_faces()[index];
    const double force = out_[dofs_[cell][std::size_t(face) * element().face_size()]];
    result.face_pressure[index] =
        (points_forward(mesh_.grid(), mesh_.cells()[cell].part, face) ? force : -force) + shift(cell);
  }
  return result;
}

}  // namespace cutflux::internal

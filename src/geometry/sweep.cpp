#include "cutflux/geometry/sweep.h"

#include <numbers>

namespace cutflux::internal::cutting {
namespace {

void sweep_polygon(const Polygon& polygon, const Point& normal, const Point& along, const Surfaces& surfaces,
                   const Accuracy& accuracy, double scale, Lines& lines) {
  const Point across = cross(along, normal);
  Breaks breaks(across, surfaces, accuracy);
  breaks.add(polygon, normal);
  for (const Breaks::Node& node : breaks.rule(accuracy.degree + 1)) {
    const Chord chord = chord_of(polygon, across, node.position, along);
    const double weight = scale * node.weight * dot(chord.step, along);
    if (weight > 0) lines.push_back({chord, weight});
  }
}

/// The normal of the sections, at right angles to `along`. They should cross steeply the curves in which two
/// surfaces meet, or else those in which a single surface meets the faces that the lines end on.
Point section_normal(const Point& center, const Point& along, const Surfaces& surfaces) {
  Small<Point, 4> gradients;
  Small<Point, 4> tangents;
  for (const SmoothSurface* surface : surfaces) {
    const Point gradient = surface->gradient(center);
    for (const Point& other : gradients) tangents.push_back(normalised(cross(gradient, other)));
    gradients.push_back(gradient);
  }
  if (tangents.empty()) tangents.push_back(cross(along, gradients.front()));
  const auto steepness = [&](const Point& normal) {
    double least = infinity;
    for (const Point& tangent : tangents) {
      if (tangent != Point{}) least = std::min(least, std::abs(dot(tangent, normal)));
    }
    return least;
  };

  // The first two candidates are axes if `along` is one, and then the sections of a box are rectangles.
  const Point first = normalised(cross(along, unit_vector((largest_axis(along) + 1) % 3)));
  const Point second = cross(along, first);
  Point best = steepness(first) >= steepness(second) ? first : second;
  if (surfaces.size() == 1 || steepness(best) > 0.6) return best;
  constexpr int angles = 12;
  for (int i = 1; i < angles; ++i) {
    const double angle = std::numbers::pi * i / angles;
    const Point candidate = std::cos(angle) * first + std::sin(angle) * second;
    if (steepness(candidate) > steepness(best)) best = candidate;
  }
  return best;
}

/// Whether every curve that two surfaces share crosses the sections at much the same rate at all its ends.
/// The rate vanishes where the curve turns back, so this keeps that branch point at a distance.
bool junctions_are_regular(const Breaks& breaks, const Point& across, const Surfaces& surfaces) {
  const auto rate = [&](const Breaks::Junction& junction) {
    const Point first = surfaces[junction.first]->gradient(junction.x);
    const Point second = surfaces[junction.second]->gradient(junction.x);
    const double value = dot(across, cross(first, second));
    // Surfaces that touch have no such curve, and splitting would not help.
    return norm(cross(first, second)) > 1e-5 * norm(first) * norm(second) ? value : 0;
  };
  for (const Breaks::Junction& a : breaks.junctions()) {
    const double here = rate(a);
    for (const Breaks::Junction& b : breaks.junctions()) {
      if (a.first != b.first || a.second != b.second || here == 0) continue;
      if (const double there = rate(b); there != 0 && there / here < 0.8) return false;
    }
  }
  return true;
}

/// Newton's method for a point on three surfaces. They are nearly flat here, so there is at most one.
bool find_triple_point(const std::array<const SmoothSurface*, 3>& three, const Bounds& box, Point& x) {
  x = box.center();
  for (int step = 0; step < 20; ++step) {
    std::array<Point, 3> g{};
    Point f{};
    for (int i = 0; i < 3; ++i) f[i] = three[i]->value_and_gradient(x, g[i]);
    const Point move = (1 / dot(g[0], cross(g[1], g[2]))) *
                       (f[0] * cross(g[1], g[2]) + f[1] * cross(g[2], g[0]) + f[2] * cross(g[0], g[1]));
    x = x - move;
    if (!(norm(x - box.center()) < 4)) return false;
    if (norm(move) < 1e-10) return box.contains(x);
  }
  return false;
}

void add_triple_points(const Polytope& polytope, const Surfaces& surfaces, Breaks& breaks) {
  for (int i = 2; i < count(surfaces); ++i) {
    for (int j = 1; j < i; ++j) {
      for (int k = 0; k < j; ++k) {
        Point x;
        if (find_triple_point({surfaces[i], surfaces[j], surfaces[k]}, bounds_of(polytope.points), x))
          breaks.add(x);
      }
    }
  }
}

}  // namespace

void sweep(const Polygon& polygon, const Point& normal, const Point& along, const Surfaces& surfaces,
           const Accuracy& accuracy, Lines& lines) {
  sweep_polygon(polygon, normal, along, surfaces, accuracy, 1, lines);
}

bool sweep(const Polytope& polytope, const Point& along, const Surfaces& surfaces, const Accuracy& accuracy,
           bool may_refuse, Lines& lines) {
  const Point across = section_normal(mean_of(polytope.points), along, surfaces);
  Breaks breaks(across, surfaces, accuracy);
  for (const Polygon& face : faces_of(polytope)) breaks.add(face, normalised(area_vector(face)));
  if (may_refuse && !junctions_are_regular(breaks, across, surfaces)) return false;
  add_triple_points(polytope, surfaces, breaks);
  for (const Breaks::Node& node : breaks.rule(accuracy.degree + 2)) {
    const Polygon slice = section(polytope, Plane{across, node.position});
    if (!slice.points.empty()) sweep_polygon(slice, across, along, surfaces, accuracy, node.weight, lines);
  }
  return true;
}

}  // namespace cutflux::internal::cutting

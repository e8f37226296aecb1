// A curved surface within one site: the zeros of a polynomial in local coordinates, negative inside.
#pragma once

#include <memory>

#include "geometry/cutting/formula.h"
#include "geometry/cutting/polynomial.h"
#include "geometry/cutting/roots.h"

namespace cutflux::internal::cutting {

class SmoothSurface {
 public:
  /// Values within `noise` of zero have no sign. Features smaller than `finest` need not be resolved.
  SmoothSurface(const Quadric& quadric, double noise, double finest)
      : quadric_(quadric), in_site_{quadric.about({0.5, 0.5, 0.5})}, noise_(noise), finest_(finest) {}
  SmoothSurface(TensorPolynomial polynomial, double noise, double finest);

  [[nodiscard]] bool is_quadric() const { return !polynomial_; }
  [[nodiscard]] double noise() const { return noise_; }
  [[nodiscard]] double finest() const { return finest_; }
  /// About how far from the site a quadric stops being a fair model of the function.
  [[nodiscard]] double smooth_length() const { return smooth_length_; }

  /// The enclosure in the whole site.
  [[nodiscard]] const Enclosure& in_site() const { return in_site_; }

  /// The most terms that the function has in one variable.
  [[nodiscard]] int terms() const {
    return polynomial_ ? std::max({polynomial_->terms(0), polynomial_->terms(1), polynomial_->terms(2)}) : 3;
  }
  /// Calls visit(powers, coefficient) for its terms, in powers of 2 x - 1.
  template <class Visit>
  void for_each_term(const Visit& visit) const {
    if (polynomial_) {
      return polynomial_->for_each_term([&](int i, int j, int k, double term) { visit({i, j, k}, term); });
    }
    const Quadric& centred = in_site_.quadric;
    visit({0, 0, 0}, centred.value);
    for (int a = 0; a < 3; ++a) {
      TensorPolynomial::Terms powers{};
      powers[a] = 1;
      visit(powers, centred.gradient[a] / 2);
      for (int b = 0; b <= a; ++b) {
        ++powers[b];
        visit(powers, centred.hessian[a][b] / (a == b ? 8 : 4));
        --powers[b];
      }
    }
  }

  /// The Taylor series to second order.
  [[nodiscard]] Quadric about(const Point& x) const {
    return polynomial_ ? polynomial_->about(x) : quadric_.about(x);
  }

  [[nodiscard]] double value_and_gradient(const Point& x, Point& gradient) const {
    if (polynomial_) return polynomial_->value_and_gradient(x, gradient);
    gradient = quadric_.gradient_at(x);
    return quadric_.value + dot(quadric_.gradient + gradient, x - quadric_.origin) / 2;
  }
  [[nodiscard]] double value(const Point& x) const {
    if (polynomial_) return polynomial_->value(x);
    Point unused;
    return value_and_gradient(x, unused);
  }
  [[nodiscard]] Point gradient(const Point& x) const {
    Point result;
    static_cast<void>(value_and_gradient(x, result));
    return result;
  }

  /// Where the points from + t step, 0 < t < 1, cross the surface.
  [[nodiscard]] Roots roots(const Point& from, const Point& step) const {
    if (polynomial_) return polynomial_roots(from, step);
    const Point slope = quadric_.gradient_at(from);
    const double start = quadric_.value + dot(quadric_.gradient + slope, from - quadric_.origin) / 2;
    return quadratic_roots(dot(step, quadric_.hessian_times(step)) / 2, dot(slope, step), start, noise_);
  }

  [[nodiscard]] Enclosure enclose(const Bounds& box) const {
    if (box.lower == Point{0, 0, 0} && box.upper == Point{1, 1, 1}) return in_site_;
    return polynomial_ ? polynomial_->enclose(box) : Enclosure{quadric_.about(box.center())};
  }

  /// The side that all of a box lies on, from its enclosure. A surface that only touches the box, or enters
  /// it by no more than the noise, leaves it on one side. The test is sharp for balls.
  [[nodiscard]] Membership side_of(const Bounds& box, const Enclosure& enclosure) const;

  /// If both have the same zeros in the site, the side of `other` that is this one's inside; else unknown.
  [[nodiscard]] Membership compare(const SmoothSurface& other) const;

 private:
  [[nodiscard]] Roots polynomial_roots(const Point& from, const Point& step) const;

  Quadric quadric_;
  std::unique_ptr<const TensorPolynomial> polynomial_;  ///< if set, it takes the quadric's place
  Enclosure in_site_;
  double noise_;
  double finest_;
  double smooth_length_ = infinity;
};

}  // namespace cutflux::internal::cutting

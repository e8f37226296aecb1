// The polynomials that describe curved surfaces within one site, in its local coordinates.
#pragma once

#include <vector>

#include "geometry/cutting/vectors.h"

namespace cutflux::internal::cutting {

/// A polynomial of degree two, as its Taylor series about `origin`.
struct Quadric {
  Point origin{};
  double value = 0;
  Point gradient{};
  std::array<Point, 3> hessian{};

  [[nodiscard]] Point hessian_times(const Point& v) const {
    return {dot(hessian[0], v), dot(hessian[1], v), dot(hessian[2], v)};
  }
  [[nodiscard]] Point gradient_at(const Point& x) const { return gradient + hessian_times(x - origin); }
  [[nodiscard]] Quadric about(const Point& x) const {
    const Point slope = gradient_at(x);
    return {x, value + dot(gradient + slope, x - origin) / 2, slope, hessian};
  }
};

/// A quadric about the centre of a box, with bounds on how far a function departs from it in that box.
struct Enclosure {
  Quadric quadric;
  double value_error = 0;
  Point gradient_error{};
};

/// A polynomial of low degree in each variable. It is stored in powers of 2 x - 1, which are well enough
/// conditioned at these degrees.
class TensorPolynomial {
 public:
  static constexpr int max_terms = 8;
  using Row = std::array<double, max_terms>;
  using Terms = std::array<int, 3>;

  /// Point i of the n Chebyshev-Lobatto points on [0, 1]. They include both ends, so the interpolants of two
  /// neighbouring sites agree on the face between them.
  static double node(int i, int n);

  /// Interpolates values at terms[0] x terms[1] x terms[2] nodes, x running fastest. Chebyshev coefficients
  /// below `noise` are dropped, so that a function of low degree is recognised as one.
  TensorPolynomial(const std::vector<double>& values, const Terms& terms, double noise);

  /// Divides by a multiple of the distance from a side of the site (2 axis + side), on which it must vanish.
  void divide_out(int side);

  /// The highest total degree of a term larger than `noise`.
  [[nodiscard]] int degree(double noise) const;

  [[nodiscard]] Quadric about(const Point& x) const;
  [[nodiscard]] double value(const Point& x) const;
  [[nodiscard]] double value_and_gradient(const Point& x, Point& gradient) const;
  /// The coefficients, in powers of 2 x[axis] - 1, on the line through x along an axis.
  [[nodiscard]] Row along(int axis, const Point& x) const;
  [[nodiscard]] int terms(int axis) const { return terms_[axis]; }
  /// The coefficients along x of the terms with these powers of y and z.
  [[nodiscard]] const Row& row(int j, int k) const { return rows_[k * max_terms + j]; }
  [[nodiscard]] Enclosure enclose(const Bounds& box) const;

  /// Calls visit(i, j, k, coefficient), with the powers of the three variables.
  template <class Visit>
  void for_each_term(const Visit& visit) const {
    for (int k = 0; k < terms_[2]; ++k) {
      for (int j = 0; j < terms_[1]; ++j) {
        for (int i = 0; i < terms_[0]; ++i) visit(i, j, k, row(j, k)[i]);
      }
    }
  }

 private:
  using Matrix = std::array<Row, max_terms>;

  [[nodiscard]] Row& row(int j, int k) { return rows_[k * max_terms + j]; }
  /// Replaces each line of coefficients along an axis by the sum of matrix[i] times its entry i.
  void transform(int axis, const Matrix& matrix);

  Terms terms_;
  std::vector<Row> rows_;  ///< each runs along x, padded with zeros
};

}  // namespace cutflux::internal::cutting

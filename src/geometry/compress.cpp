#include "cutflux/geometry/cutter.h"

namespace cutflux::internal {
namespace {

/// The Lagrange polynomials of the Gauss points on [0, 1].
class LagrangeBasis {
 public:
  explicit LagrangeBasis(int n) : nodes_(gauss_rule(n)), scales_(n, 1.0) {
    for (int i = 0; i < n; ++i) {
      for (int j = 0; j < n; ++j) {
        if (j != i) scales_[i] /= nodes_[i].x[0] - nodes_[j].x[0];
      }
    }
  }

  /// Each is the product of the factors (x - node) before its own node and of those after it.
  void evaluate(double x, std::vector<double>& values) const {
    double product = 1;
    for (int i = 0; i < count(nodes_); ++i) {
      values[i] = scales_[i] * product;
      product *= x - nodes_[i].x[0];
    }
    product = 1;
    for (int i = count(nodes_) - 1; i >= 0; --i) {
      values[i] *= product;
      product *= x - nodes_[i].x[0];
    }
  }

 private:
  const Quadrature& nodes_;
  std::vector<double> scales_;
};

}  // namespace

// A polynomial equals its interpolant, so the weight of a Gauss point is the integral of its Lagrange
// polynomial.
Quadrature compress(const Quadrature& rule, int dimension, int per_axis) {
  const int n = per_axis + 1;
  const LagrangeBasis basis(n);
  Quadrature fitted = cell_rule(Grid{.dimension = dimension}, 0, n);
  std::vector<double> weights(fitted.size());
  std::vector<double> along_x(n);
  std::vector<double> along_y(n);
  std::vector<double> along_z(dimension == 3 ? n : 1, 1.0);
  for (const QuadraturePoint& point : rule) {
    basis.evaluate(point.x[0], along_x);
    basis.evaluate(point.x[1], along_y);
    if (dimension == 3) basis.evaluate(point.x[2], along_z);
    auto weight = weights.begin();
    for (const double z : along_z) {
      for (const double y : along_y) {
        const double factor = point.weight * y * z;
        for (const double x : along_x) *weight++ += factor * x;
      }
    }
  }
  for (int i = 0; i < count(fitted); ++i) fitted[i].weight = weights[i];
  return fitted;
}

}  // namespace cutflux::internal

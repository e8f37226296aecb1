#include "geometry/cutting/polynomial.h"

#include <Eigen/Core>
#include <numbers>
#include <optional>

namespace cutflux::internal::cutting {
namespace {

constexpr int max_terms = TensorPolynomial::max_terms;
using Row = TensorPolynomial::Row;
using Matrix = std::array<Row, max_terms>;

using Run = Eigen::Array<double, max_terms, 1>;  ///< a Row that is worked on in vector registers

Eigen::Map<const Run> run_of(const Row& row) { return Eigen::Map<const Run>(row.data()); }

Row row_of(const Run& run) {
  Row row;
  Eigen::Map<Run>(row.data()) = run;
  return row;
}

double inner(const Run& a, const Row& b) {
  const Run products = a * run_of(b);
  return (products.head<max_terms / 2>() + products.tail<max_terms / 2>()).sum();
}

Row powers(double x) {
  Row row{1};
  for (int i = 1; i < max_terms; ++i) row[i] = row[i - 1] * (2 * x - 1);
  return row;
}

/// From the values of the powers of 2 x - 1, or of a derivative of them, to those of the next derivative.
Row derivative(const Row& values) {
  Row row{};
  for (int i = 1; i < max_terms; ++i) row[i] = 2 * i * values[i - 1];
  return row;
}

/// A polynomial and its derivatives, up to an order, at one point.
template <int order>
class Derivatives {
 public:
  /// It sums along z first, which all derivatives along y share.
  Derivatives(const TensorPolynomial& polynomial, const Point& x) {
    for (int axis = 0; axis < 3; ++axis) {
      powers_[axis][0] = powers(x[axis]);
      for (int n = 1; n <= order; ++n) powers_[axis][n] = derivative(powers_[axis][n - 1]);
    }
    for (auto& lines : lines_) lines.fill(Run::Zero());
    for (int j = 0; j < polynomial.terms(1); ++j) {
      std::array<Run, order + 1> sums;
      sums.fill(Run::Zero());
      for (int k = 0; k < polynomial.terms(2); ++k) {
        for (int z = 0; z <= order; ++z) sums[z] += powers_[2][z][k] * run_of(polynomial.row(j, k));
      }
      for (int y = 0; y <= order; ++y) {
        for (int z = 0; y + z <= order; ++z) lines_[y][z] += powers_[1][y][j] * sums[z];
      }
    }
  }

  /// The derivative of these orders along the three axes.
  double operator()(int x, int y, int z) const { return inner(lines_[y][z], powers_[0][x]); }
  /// The coefficients on the line through the point along x.
  [[nodiscard]] const Run& line() const { return lines_[0][0]; }

 private:
  std::array<std::array<Row, order + 1>, 3> powers_;         ///< by axis and order
  std::array<std::array<Run, order + 1>, order + 1> lines_;  ///< by the orders along y and z
};

/// From values at n nodes to Chebyshev coefficients: the discrete cosine transform.
const Matrix& values_to_chebyshev(int n) {
  static const auto matrices = [] {
    std::array<Matrix, max_terms + 1> table{};
    table[1][0][0] = 1;
    for (int last = 1; last < max_terms; ++last) {
      const auto share = [last](int i) { return i == 0 || i == last ? 0.5 : 1.0; };
      for (int i = 0; i <= last; ++i) {
        for (int k = 0; k <= last; ++k) {
          const double angle = std::numbers::pi * (k * (last - i) % (2 * last)) / last;
          table[last + 1][i][k] = 2 * share(i) * share(k) * std::cos(angle) / last;
        }
      }
    }
    return table;
  }();
  return matrices[n];
}

constexpr Matrix chebyshev_to_powers = [] {
  Matrix t{Row{1}, Row{0, 1}};
  for (int k = 2; k < max_terms; ++k) {
    for (int i = 0; i <= k; ++i) t[k][i] = (i > 0 ? 2 * t[k - 1][i - 1] : 0) - t[k - 2][i];
  }
  return t;
}();

/// Row k holds the coefficients of (shift + scale s)^k.
Matrix substitution(double shift, double scale) {
  Matrix m{Row{1}};
  for (int k = 1; k < max_terms; ++k) {
    for (int i = 0; i <= k; ++i) m[k][i] = shift * m[k - 1][i] + (i > 0 ? scale * m[k - 1][i - 1] : 0);
  }
  return m;
}

}  // namespace

double TensorPolynomial::node(int i, int n) {
  return n == 1 ? 0 : (1 + std::sin(std::numbers::pi * (2 * i - n + 1) / (2 * n - 2))) / 2;
}

TensorPolynomial::TensorPolynomial(const std::vector<double>& values, const Terms& terms, double noise)
    : terms_(terms), rows_(static_cast<std::size_t>(max_terms) * terms[2]) {
  auto value = values.begin();
  for_each_term([&](int i, int j, int k, double /*zero*/) { row(j, k)[i] = *value++; });
  for (int axis = 0; axis < 3; ++axis) transform(axis, values_to_chebyshev(terms_[axis]));

  Terms used{1, 1, 1};
  for_each_term([&](int i, int j, int k, double coefficient) {
    if (std::abs(coefficient) > noise || i + j + k <= 1) {
      used = {std::max(used[0], i + 1), std::max(used[1], j + 1), std::max(used[2], k + 1)};
    } else {
      row(j, k)[i] = 0;
    }
  });
  terms_ = used;
  for (int axis = 0; axis < 3; ++axis) transform(axis, chebyshev_to_powers);
}

void TensorPolynomial::transform(int axis, const Matrix& matrix) {
  if (axis == 0) {
    for (int k = 0; k < terms_[2]; ++k) {
      for (int j = 0; j < terms_[1]; ++j) {
        Run sum = Run::Zero();
        for (int i = 0; i < terms_[0]; ++i) sum += row(j, k)[i] * run_of(matrix[i]);
        row(j, k) = row_of(sum);
      }
    }
    return;
  }
  for (int other = 0; other < terms_[3 - axis]; ++other) {
    const auto entry = [&](int i) -> Row& { return axis == 1 ? row(i, other) : row(other, i); };
    std::array<Run, max_terms> sums;
    for (int to = 0; to < terms_[axis]; ++to) {
      Run sum = Run::Zero();
      for (int from = 0; from < terms_[axis]; ++from) sum += matrix[from][to] * run_of(entry(from));
      sums[to] = sum;
    }
    for (int to = 0; to < terms_[axis]; ++to) entry(to) = row_of(sums[to]);
  }
}

void TensorPolynomial::divide_out(int side) {
  // With t = 2 x - 1, and r its value (-1 or 1) on the side,
  //   (t^k - r^k) / (1 - r t) = -r times the sum over i < k of r^(k - 1 - i) t^i.
  const double r = side % 2 == 0 ? -1 : 1;
  Matrix quotients{};
  for (int k = 1; k < max_terms; ++k) {
    for (int i = 0; i < k; ++i) quotients[k][i] = -std::pow(r, k - i);
  }
  transform(side / 2, quotients);
}

int TensorPolynomial::degree(double noise) const {
  int highest = 0;
  for_each_term([&](int i, int j, int k, double coefficient) {
    if (std::abs(coefficient) > noise) highest = std::max(highest, i + j + k);
  });
  return highest;
}

double TensorPolynomial::value(const Point& x) const { return Derivatives<0>(*this, x)(0, 0, 0); }

double TensorPolynomial::value_and_gradient(const Point& x, Point& gradient) const {
  const Derivatives<1> d(*this, x);
  gradient = {d(1, 0, 0), d(0, 1, 0), d(0, 0, 1)};
  return d(0, 0, 0);
}

Quadric TensorPolynomial::about(const Point& x) const {
  const Derivatives<2> d(*this, x);
  const double xy = d(1, 1, 0);
  const double xz = d(1, 0, 1);
  const double yz = d(0, 1, 1);
  return {x,
          d(0, 0, 0),
          {d(1, 0, 0), d(0, 1, 0), d(0, 0, 1)},
          {Point{d(2, 0, 0), xy, xz}, Point{xy, d(0, 2, 0), yz}, Point{xz, yz, d(0, 0, 2)}}};
}

Row TensorPolynomial::along(int axis, const Point& x) const {
  if (axis == 0) return row_of(Derivatives<0>(*this, x).line());
  const int other = 3 - axis;
  const Row px = powers(x[0]);
  const Row weights = powers(x[other]);
  Row line{};
  for (int i = 0; i < terms_[axis]; ++i) {
    Run sum = Run::Zero();
    for (int j = 0; j < terms_[other]; ++j) sum += weights[j] * run_of(axis == 1 ? row(i, j) : row(j, i));
    line[i] = inner(sum, px);
  }
  return line;
}

Enclosure TensorPolynomial::enclose(const Bounds& box) const {
  // In variables that run from -1 to 1 across the box, no term exceeds its coefficient. A flat box is given
  // a little thickness, so that the derivative across it can be bounded too.
  const Point center = box.center();
  Point size = box.size();
  std::optional<TensorPolynomial> moved;
  for (int axis = 0; axis < 3; ++axis) {
    size[axis] = std::max(size[axis], epsilon);
    if (size[axis] == 1) continue;
    if (!moved) moved = *this;
    moved->transform(axis, substitution(2 * center[axis] - 1, size[axis]));
  }
  Enclosure enclosure{about(center)};
  Point slopes{};
  (moved ? *moved : *this).for_each_term([&](int i, int j, int k, double coefficient) {
    if (i + j + k <= 2) return;
    enclosure.value_error += std::abs(coefficient);
    slopes = slopes + std::abs(coefficient) * Point{2.0 * i, 2.0 * j, 2.0 * k};
  });
  enclosure.gradient_error = {slopes[0] / size[0], slopes[1] / size[1], slopes[2] / size[2]};
  return enclosure;
}

}  // namespace cutflux::internal::cutting

// A small square matrix, stored so that its products are quick and, if it is symmetric, in half the memory.
//
// It is cut into tiles of 4 x 4 entries, padded with zeros. They are stored column by column, and those above
// the diagonal are left out if it is symmetric.
#pragma once

#include <span>
#include <vector>

#include "core/dense.h"
#include "core/types.h"

namespace cutflux::internal {

class PackedMatrix {
 public:
  PackedMatrix() = default;
  /// Of a symmetric matrix only the lower triangle is read.
  PackedMatrix(const Eigen::Ref<const Matrix>& matrix, bool is_symmetric);

  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] bool is_symmetric() const { return is_symmetric_; }
  [[nodiscard]] double diagonal(Index i) const {
    return values_[start_of(i / side, i / side) + i % side * (side + 1)];
  }
  [[nodiscard]] std::span<const double> stored_values() const { return values_; }
  [[nodiscard]] Matrix dense() const;
  /// Writes the entries that it stores, and so at least the lower triangle.
  void unpack(Eigen::Ref<Matrix> matrix) const;

  /// y(indices) += factor A x(indices). `work` is only there to be used again.
  void add_product(std::span<const Index> indices, const double* x, double* y, double factor,
                   std::vector<double>& work) const;

 private:
  static constexpr Index side = 4;

  [[nodiscard]] Index tiles() const { return (size_ + side - 1) / side; }
  [[nodiscard]] std::size_t start_of(Index row, Index column) const {
    return std::size_t(side * side) *
           (column * tiles() + row - (is_symmetric_ ? column * (column + 1) / 2 : 0));
  }
  /// Calls visit(where it starts, first row, first column, rows, columns) for each tile that is stored.
  template <class Visit>
  void for_each_tile(const Visit& visit) const;

  Index size_ = 0;
  bool is_symmetric_ = true;
  std::vector<double> values_;
};

}  // namespace cutflux::internal

// Cholesky factors of the small, banded matrices of patches.
//
// Rows are kept from their first entry to the diagonal, in blocks of 8 x 8, so there are no indices and all
// work is on whole SIMD vectors. The factor is computed in double precision and kept in single. That is safe
// for a preconditioner: rounding L perturbs the energy norm by only the square root of the condition number.
#pragma once

#include <span>
#include <vector>

#include "cutflux/core/dense.h"
#include "cutflux/core/types.h"

namespace cutflux::internal {

/// A symmetric positive semi-definite matrix, by its lower triangle.
class SkylineMatrix {
 public:
  static constexpr int block = 8;
  using Block = Eigen::Matrix<double, block, block>;

  /// Starts a zero matrix whose row i has no entries before first_column[i]. Reuses the memory.
  void reset(std::span<const Index> first_column);

  /// For column <= row.
  double& operator()(Index row, Index column) {
    return at(row / block, column / block)(unsigned(row) % block, unsigned(column) % block);
  }

 private:
  friend class SkylineFactor;

  Block& at(Index panel, Index column) { return blocks_[end_[panel] - 1 - panel + column]; }
  [[nodiscard]] Index first(Index panel) const {
    return panel + 1 - end_[panel] + (panel > 0 ? end_[panel - 1] : 0);
  }

  Index size_ = 0;
  std::vector<Index> end_;  ///< of each panel of rows, in blocks_; its last block is on the diagonal
  std::vector<Block> blocks_;
};

class SkylineFactor {
 public:
  /// Overwrites the matrix. An unknown whose pivot vanishes is left out: its solution is zero. That takes
  /// care of imposed unknowns, and of coarse ones that the fine level cannot tell apart.
  explicit SkylineFactor(SkylineMatrix& matrix);

  /// x[dofs] += A^-1 residual[dofs]. `work` is scratch.
  void correct(std::span<const Index> dofs, const double* residual, double* x,
               std::vector<float>& work) const;

  [[nodiscard]] std::size_t bytes() const { return blocks_.size() * sizeof(Block); }

 private:
  static constexpr int block = SkylineMatrix::block;
  using Block = Eigen::Matrix<float, block, block>;

  std::vector<double> scale_;  ///< to a unit diagonal
  std::vector<Index> end_;
  std::vector<Block> blocks_;  ///< of L, each transposed; those on the diagonal are inverted
};

}  // namespace cutflux::internal

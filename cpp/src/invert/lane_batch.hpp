#pragma once

#include <algorithm>
#include <vector>

#include "base/memory.hpp"
#include "invert/whitening.hpp"
#include "simd/instruction_set.hpp"

namespace mimofft::detail {

/// One column of a matrix, and the place of the matching row of its left inverse.
struct Column {
  Complex* values;  ///< One per row, `stride` apart
  std::size_t stride = 1;
  double scale = 1;    ///< Its size, once each row is divided by that row's scale
  double penalty = 0;  ///< On its unknown's squared magnitude, from 0 to infinity
};

/// Matrices of one shape, factorised together, one to a SIMD lane.
class LaneBatch {
 public:
  LaneBatch(const InstructionSet& simd, const std::vector<double>& channel_scales,
            std::size_t unknowns, bool penalised);

  void add(std::size_t id, const Column* columns) {
    ids_[size_] = id;
    std::copy_n(columns, unknowns_, &columns_[size_++ * unknowns_]);
  }
  void clear() { size_ = 0; }

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] bool full() const { return size_ == simd_->lanes; }
  [[nodiscard]] std::size_t unknowns() const { return unknowns_; }
  [[nodiscard]] bool penalised() const { return rows_ > channels_; }
  [[nodiscard]] std::size_t id(std::size_t lane) const { return ids_[lane]; }
  [[nodiscard]] const Column* matrix(std::size_t lane) const { return &columns_[lane * unknowns_]; }

  /// Finds the left inverses, leaving the matrices untouched.
  void solve(const Whitening& whitening);

  /// After `solve`: the squared norm of the scaled inverse.
  [[nodiscard]] double squared_gain(std::size_t lane) const { return squared_gains_.data()[lane]; }

  /// After `solve`: the reciprocal of the smallest squared pivot. Where a column cancels entirely,
  /// only this shows it.
  [[nodiscard]] double squared_pivot_gain(std::size_t lane) const;

  /// After `solve`: overwrites the matrices with their inverses.
  void store() const;

 private:
  // The lanes of the real part; those of the imaginary part follow.
  [[nodiscard]] std::size_t entry(std::size_t row, std::size_t column) const {
    return (column * (rows_ + unknowns_ + 1) + row) * 2 * simd_->lanes;
  }
  void load_column(std::size_t column, const Whitening& whitening);
  void mix_rows(std::size_t column, const Whitening& whitening);
  [[nodiscard]] bool is_stiff(const Whitening& whitening) const;

  const InstructionSet* simd_;
  std::size_t channels_;
  std::size_t unknowns_;
  std::size_t rows_;
  std::size_t size_ = 0;
  std::vector<double> channel_factors_;
  std::vector<std::size_t> ids_;
  std::vector<Column> columns_;
  std::vector<double> column_factors_;
  Buffer<double> squared_gains_;
  Buffer<double> entries_;
};

}  // namespace mimofft::detail

#pragma once

#include <vector>

#include "invert/weighting.hpp"
#include "simd/instruction_set.hpp"

namespace mimofft::detail {

/// One column of a bin's matrix, and the place of the matching row of its left inverse.
struct Unknown {
  Complex* values;  ///< One per channel, `stride` apart
  std::size_t stride;
  Harmonic harmonic;
  double input_scale;
  double penalty;  ///< The weight on |a|^2, from 0 to infinity
};

/// Bins with the same number of unknowns, factorised together, one to a SIMD lane.
class BinBatch {
 public:
  BinBatch(const InstructionSet& simd, const std::vector<double>& channel_scales,
           std::size_t unknowns, bool penalised);

  /// Returns the new bin's unknowns, for the caller to fill in.
  Unknown* add() { return &bins_[size_++ * unknowns_]; }
  void clear() { size_ = 0; }

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] bool full() const { return size_ == simd_->lanes; }
  [[nodiscard]] std::size_t unknowns() const { return unknowns_; }
  [[nodiscard]] bool penalised() const { return rows_ > channels_; }
  [[nodiscard]] const Unknown* bin(std::size_t lane) const { return &bins_[lane * unknowns_]; }

  /// Finds each bin's left inverse under `weights`, leaving its responses untouched.
  void solve(const RowWeights& weights);

  /// After `solve`: the squared norm of the scaled inverse.
  [[nodiscard]] double squared_gain(std::size_t lane) const { return squared_gains_.data()[lane]; }

  /// After `solve`: the reciprocal of the smallest squared pivot. Where a column cancels entirely,
  /// only this shows it.
  [[nodiscard]] double squared_pivot_gain(std::size_t lane) const;

  /// After `solve`: overwrites the responses with the inverses.
  void store() const;

 private:
  // The lanes of the real part; those of the imaginary part follow.
  [[nodiscard]] std::size_t entry(std::size_t row, std::size_t column) const {
    return (column * (rows_ + unknowns_ + 1) + row) * 2 * simd_->lanes;
  }
  void load_column(std::size_t column, const RowWeights& weights);
  void mix_rows(std::size_t column, const RowWeights& weights);
  [[nodiscard]] bool is_stiff(const RowWeights& weights) const;

  const InstructionSet* simd_;
  std::size_t channels_;
  std::size_t unknowns_;
  std::size_t rows_;
  std::size_t size_ = 0;
  std::vector<double> channel_factors_;
  std::vector<Unknown> bins_;
  std::vector<double> column_factors_;
  Buffer<double> squared_gains_;
  Buffer<double> entries_;
};

}  // namespace mimofft::detail

#include "invert/lane_batch.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "invert/stiff_least_squares.hpp"

namespace mimofft::detail {

LaneBatch::LaneBatch(const InstructionSet& simd, const std::vector<double>& channel_scales,
                     std::size_t unknowns, bool penalised)
    : simd_(&simd),
      channels_(channel_scales.size()),
      unknowns_(unknowns),
      rows_(channels_ + (penalised ? unknowns : 0)),
      ids_(simd.lanes),
      columns_(simd.lanes * unknowns),
      column_factors_(simd.lanes * unknowns),
      squared_gains_(simd.lanes),
      entries_(entry(0, unknowns + channels_)) {
  for (const double scale : channel_scales) channel_factors_.push_back(1 / scale);
}

void LaneBatch::load_column(std::size_t column, const Whitening& whitening) {
  const std::size_t lanes = simd_->lanes;
  double* first = entries_.data() + entry(0, column);
  std::fill(first + 2 * lanes * channels_, first + 2 * lanes * rows_, 0.0);
  for (std::size_t lane = 0; lane < lanes; ++lane) {
    const Column& source = matrix(lane < size_ ? lane : 0)[column];
    double scale = source.scale;
    if (penalised()) {
      // A penalty is one more row. An infinite one leaves only that row, and so a zero solution.
      const double root = std::sqrt(source.penalty) / whitening.factor;
      first[2 * lanes * (channels_ + column) + lane] = root > scale ? 1 : root / scale;
      scale = std::max(scale, root);
    }
    const double factor = 1 / scale;
    column_factors_[lane * unknowns_ + column] = factor;
    for (std::size_t m = 0; m < channels_; ++m) {
      const Complex value = source.values[m * source.stride] * channel_factors_[m] * factor;
      first[2 * lanes * m + lane] = value.real();
      first[2 * lanes * m + lanes + lane] = value.imag();
    }
    // The table has more rows than the processor can follow.
    for (std::size_t m = 0; lane % 4 == 0 && source.stride > 1 && m < channels_; ++m) {
      __builtin_prefetch(source.values + m * source.stride + lanes, 1, 2);
    }
  }
}

void LaneBatch::mix_rows(std::size_t column, const Whitening& whitening) {
  const std::size_t lanes = simd_->lanes;
  for (std::size_t m = channels_; m-- > 0;) {
    double* target = entries_.data() + entry(m, column);
    const double own = whitening.matrix[m * (channels_ + 1)].real();
    if (own != 1) {
      for (std::size_t part = 0; part < 2 * lanes; ++part) target[part] *= own;
    }
    for (std::size_t j = 0; j < m && !whitening.diagonal; ++j) {
      const Complex mix = whitening.matrix[m * channels_ + j];
      const double* source = entries_.data() + entry(j, column);
      for (std::size_t lane = 0; lane < lanes; ++lane) {
        const Complex term = mix * Complex(source[lane], source[lanes + lane]);
        target[lane] += term.real();
        target[lanes + lane] += term.imag();
      }
    }
  }
}

bool LaneBatch::is_stiff(const Whitening& whitening) const {
  constexpr double light = 1e-7;  // The heaviest row weighs about 1.
  for (std::size_t m = 0; m < channels_; ++m) {
    if (whitening.matrix[m * (channels_ + 1)].real() < light) return true;
  }
  for (std::size_t column = 0; penalised() && column < unknowns_; ++column) {
    const double* roots = entries_.data() + entry(channels_ + column, column);
    if (std::any_of(roots, roots + size_, [](double root) { return root > 0 && root < light; })) {
      return true;
    }
  }
  return false;
}

void LaneBatch::solve(const Whitening& whitening) {
  const std::size_t lanes = simd_->lanes;
  for (std::size_t column = 0; column < unknowns_; ++column) {
    load_column(column, whitening);
    mix_rows(column, whitening);
  }
  for (std::size_t m = 0; m < channels_; ++m) {
    double* side = entries_.data() + entry(0, unknowns_ + m);
    std::fill_n(side, 2 * lanes * rows_, 0.0);
    for (std::size_t row = m; row < (whitening.diagonal ? m + 1 : channels_); ++row) {
      const Complex mix = whitening.matrix[row * channels_ + m];
      std::fill_n(side + 2 * lanes * row, lanes, mix.real());
      std::fill_n(side + 2 * lanes * row + lanes, lanes, mix.imag());
    }
  }
  const LeastSquares problems{entries_.data(), rows_, unknowns_, channels_, squared_gains_.data()};
  if (is_stiff(whitening)) {
    for (std::size_t lane = 0; lane < size_; ++lane) {
      solve_stiff_least_squares(problems, lanes, lane);
    }
  } else {
    simd_->solve(problems);
  }
}

double LaneBatch::squared_pivot_gain(std::size_t lane) const {
  double smallest = std::numeric_limits<double>::infinity();
  for (std::size_t column = 0; column < unknowns_; ++column) {
    smallest = std::min(smallest, entries_.data()[entry(rows_ + unknowns_, column) + lane]);
  }
  return 1 / smallest;
}

void LaneBatch::store() const {
  const std::size_t lanes = simd_->lanes;
  const std::size_t next_side = entry(0, 1);
  for (std::size_t position = 0; position < unknowns_; ++position) {
    const double* origins = entries_.data() + entry(rows_ + unknowns_, position) + lanes;
    const double* solutions = entries_.data() + entry(rows_ + position, unknowns_);
    for (std::size_t lane = 0; lane < size_; ++lane) {
      const auto column = static_cast<std::size_t>(static_cast<int>(origins[lane]));
      const Column source = matrix(lane)[column];
      const double factor = column_factors_[lane * unknowns_ + column];
      for (std::size_t m = 0; m < channels_; ++m) {
        const double* solution = solutions + m * next_side + lane;
        source.values[m * source.stride] =
            Complex(solution[0], solution[lanes]) * factor * channel_factors_[m];
      }
    }
  }
}

}  // namespace mimofft::detail

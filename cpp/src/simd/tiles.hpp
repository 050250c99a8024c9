#pragma once

#include "simd/instruction_set.hpp"
#include "simd/vector.hpp"

// Products of small complex matrices, one to a lane.
namespace mimofft::detail {
namespace {

/// `Count` neighbouring entries of a row of the product.
template <class S, bool Adjoint, std::size_t Count>
MIMOFFT_INLINE void multiply_entries(const TileShape& shape, const double* row, const double* b,
                                     double* out) {
  constexpr std::size_t entry = 2 * tile_bins;
  const std::size_t down = Adjoint ? entry : shape.columns * entry;
  const std::size_t across = Adjoint ? shape.inner * entry : entry;
  typename S::Vector re[Count]{};
  typename S::Vector im[Count]{};
  for (std::size_t k = 0; k < shape.inner; ++k, row += entry, b += down) {
    const auto a_re = S::load(row);
    const auto a_im = S::load(row + tile_bins);
#pragma GCC unroll 4
    for (std::size_t j = 0; j < Count; ++j) {
      const auto b_re = S::load(b + j * across);
      const auto b_im = S::load(b + j * across + tile_bins);
      re[j] += a_re * b_re;
      im[j] += a_im * b_re;
      re[j] = Adjoint ? re[j] + a_im * b_im : re[j] - a_im * b_im;
      im[j] = Adjoint ? im[j] - a_re * b_im : im[j] + a_re * b_im;
    }
  }
#pragma GCC unroll 4
  for (std::size_t j = 0; j < Count; ++j) {
    S::store(out + j * entry, re[j]);
    S::store(out + j * entry + tile_bins, im[j]);
  }
}

/// The product's columns from `first` on, `Count` at a time and then fewer.
template <class S, bool Adjoint, std::size_t Count = 4>
void multiply_columns(const TileShape& shape, std::size_t first, const double* a, const double* b,
                      double* c) {
  constexpr std::size_t entry = 2 * tile_bins;
  for (; first + Count <= shape.columns; first += Count) {
    const double* columns = b + first * (Adjoint ? shape.inner : 1) * entry;
    for (std::size_t i = 0; i < shape.rows; ++i) {
      for (std::size_t lane = 0; lane < tile_bins; lane += S::lanes) {
        multiply_entries<S, Adjoint, Count>(shape, a + i * shape.inner * entry + lane,
                                            columns + lane,
                                            c + (i * shape.columns + first) * entry + lane);
      }
    }
  }
  if constexpr (Count > 1) multiply_columns<S, Adjoint, Count / 2>(shape, first, a, b, c);
}

template <class S>
void multiply_tiles(const TileShape& shape, const double* a, const double* b, double* c) {
  const auto multiply = shape.adjoint ? multiply_columns<S, true> : multiply_columns<S, false>;
  for (std::size_t tile = 0; tile < shape.count; ++tile) {
    const std::size_t size = tile * 2 * tile_bins;
    multiply(shape, 0, a + size * shape.rows * shape.inner, b + size * shape.inner * shape.columns,
             c + size * shape.rows * shape.columns);
  }
}

}  // namespace
}  // namespace mimofft::detail

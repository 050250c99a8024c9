#pragma once

#include "simd/butterflies.hpp"
#include "simd/instruction_set.hpp"

// Whole transforms of First x Second points, as two stages of DFTs in registers. They are for
// AVX-512 alone, which packaged builds of FFTW leave out; with narrower vectors FFTW is as fast.
namespace mimofft::detail {
namespace {

/// Of `rows` rows, those that have a point within 1 / `fraction` of the length from point 0.
constexpr std::uint32_t rows_near_zero(std::size_t rows, std::size_t fraction) {
  std::uint32_t mask = 0;
  for (std::size_t row = 0; row < rows; ++row) {
    if (row * fraction <= rows || (rows - row - 1) * fraction < rows) mask |= 1U << row;
  }
  return mask;
}

template <class S, int Sign, std::size_t First, std::size_t Second,
          std::uint32_t LiveRows = all_points, class T = typename S::Scalar>
[[gnu::flatten]] void short_fft(const T* twiddles, const T* in, T* out) {
  using Vector = typename S::Vector;
  Vector middle[First / S::width][Second];
#pragma GCC unroll 1
  for (std::size_t column = 0; column < Second; column += S::width) {
    Vector values[First];
    dft<S, Sign, First, LiveRows>(
        [&](std::size_t row) { return S::load(in + 2 * (row * Second + column)); }, values);
#pragma GCC unroll 32
    for (std::size_t group = 0; group < First / S::width; ++group) {
      Vector* square = values + group * S::width;
#pragma GCC unroll 8
      for (std::size_t row = group == 0 ? 1 : 0; row < S::width; ++row) {
        square[row] =
            square[row] * S::load(twiddles) + S::swap(square[row]) * S::load(twiddles + S::lanes);
        twiddles += 2 * S::lanes;
      }
      Transpose<S>::apply(square);
#pragma GCC unroll 8
      for (std::size_t row = 0; row < S::width; ++row) middle[group][column + row] = square[row];
    }
  }
#pragma GCC unroll 1
  for (std::size_t group = 0; group < First / S::width; ++group) {
    Vector values[Second];
    dft<S, Sign, Second>([&](std::size_t row) { return middle[group][row]; }, values);
#pragma GCC unroll 32
    for (std::size_t row = 0; row < Second; ++row) {
      S::store(out + 2 * (row * First + group * S::width), values[row]);
    }
  }
}

}  // namespace
}  // namespace mimofft::detail

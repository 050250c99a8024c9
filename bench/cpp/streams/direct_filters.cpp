#include "direct_filters.hpp"

namespace direct {
namespace {

/// Keeps the sums of `Tile` instants in registers, and takes what is left in smaller tiles.
template <class T, std::size_t Tile>
void along_time(const T* __restrict weights, std::size_t taps, const T* __restrict samples,
                std::size_t row_stride, std::size_t count, T* __restrict outputs) {
  std::size_t n = 0;
  for (; n + Tile <= count; n += Tile) {
    T sums[ways][Tile] = {};
    for (std::size_t m = 0; m < ways; ++m) {
      for (std::size_t k = 0; k < taps; ++k) {
        const T* y = samples + m * row_stride + n + k;
        const T* h = weights + (m * taps + k) * ways;
#pragma omp simd
        for (std::size_t i = 0; i < Tile; ++i) {
          for (std::size_t r = 0; r < ways; ++r) sums[r][i] += h[r] * y[i];
        }
      }
    }
    for (std::size_t i = 0; i < Tile; ++i) {
      for (std::size_t r = 0; r < ways; ++r) outputs[(n + i) * ways + r] = sums[r][i];
    }
  }
  if constexpr (Tile > 1) {
    constexpr std::size_t next = Tile % 3 == 0 ? Tile / 3 * 2 : Tile / 2;
    if (n == count) return;
    along_time<T, next>(weights, taps, samples + n, row_stride, count - n, outputs + n * ways);
  }
}

/// With the length known, the loop over instants is the innermost that is left.
template <class T, std::size_t Taps = 14>
void unrolled(const T* __restrict weights, std::size_t taps, const T* __restrict samples,
              std::size_t row_stride, std::size_t count, T* __restrict outputs) {
  if constexpr (Taps > 9) {
    if (taps < Taps)
      return unrolled<T, Taps - 1>(weights, taps, samples, row_stride, count, outputs);
  }
#pragma omp simd
  for (std::size_t n = 0; n < count; ++n) {
    T sums[ways] = {};
#pragma GCC unroll 64
    for (std::size_t j = 0; j < ways * Taps; ++j) {
      const T y = samples[j / Taps * row_stride + n + j % Taps];
#pragma GCC unroll 4
      for (std::size_t r = 0; r < ways; ++r) sums[r] += weights[j * ways + r] * y;
    }
#pragma GCC unroll 4
    for (std::size_t r = 0; r < ways; ++r) outputs[n * ways + r] = sums[r];
  }
}

template <class T>
void by_dots(const T* __restrict weights, std::size_t taps, const T* __restrict samples,
             std::size_t /*row_stride*/, std::size_t count, T* __restrict outputs) {
  const std::size_t length = taps * ways;
  for (std::size_t n = 0; n < count; ++n) {
    T sums[ways] = {};
    for (std::size_t j = 0; j < length; ++j) {
      for (std::size_t r = 0; r < ways; ++r)
        sums[r] += weights[r * length + j] * samples[n * ways + j];
    }
    for (std::size_t r = 0; r < ways; ++r) outputs[n * ways + r] = sums[r];
  }
}

template <class T>
void by_phases(const T* __restrict weights, std::size_t taps, const T* __restrict samples,
               std::size_t /*row_stride*/, std::size_t count, T* __restrict outputs) {
  for (std::size_t n = 0; n < count; ++n) {
    T sums[ways][ways] = {};
    for (std::size_t k = 0; k < taps; ++k) {
      for (std::size_t m = 0; m < ways; ++m) {
        const T y = samples[(n + k) * ways + m];
#pragma omp simd
        for (std::size_t r = 0; r < ways; ++r) sums[m][r] += weights[(k * ways + m) * ways + r] * y;
      }
    }
    for (std::size_t r = 0; r < ways; ++r) {
      outputs[n * ways + r] = sums[0][r] + sums[1][r] + sums[2][r] + sums[3][r];
    }
  }
}

template <class T>
constexpr Filters<T> filters() {
  constexpr std::size_t lanes = 32 / sizeof(T);
  return {{{"tiles of 64 bytes", Form::along_time, along_time<T, 2 * lanes>},
           {"tiles of 96 bytes", Form::along_time, along_time<T, 3 * lanes>},
           {"tiles of 128 bytes", Form::along_time, along_time<T, 4 * lanes>},
           {"tiles of 256 bytes", Form::along_time, along_time<T, 8 * lanes>},
           {"tiles of 1 KiB", Form::along_time, along_time<T, 32 * lanes>},
           {"unrolled", Form::along_time, unrolled<T>},
           {"dot products", Form::by_dots, by_dots<T>},
           {"a phase a lane", Form::by_phases, by_phases<T>}}};
}

}  // namespace

constexpr Set INSTRUCTION_SET{filters<float>(), filters<double>()};

}  // namespace direct

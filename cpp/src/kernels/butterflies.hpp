#pragma once

#include "kernels/kernel.hpp"
#include "kernels/simd.hpp"

// The outermost stage of an FFT, vectorised across columns. See radix_pass.hpp.
namespace mimofft::detail {
namespace {

/// cos(2 pi k / 32) for k from -8 to 16.
constexpr double cosine32(int k) {
  constexpr double quadrant[] = {1.0,
                                 0.98078528040323044913,
                                 0.92387953251128675613,
                                 0.83146961230254523708,
                                 0.70710678118654752440,
                                 0.55557023301960222474,
                                 0.38268343236508977173,
                                 0.19509032201612826785,
                                 0.0};
  return k > 8 ? -quadrant[16 - k] : quadrant[k < 0 ? -k : k];
}

/// (a, b) becomes (a + w b, a - w b), with w = exp(Sign 2 pi i K / 32).
template <class S, int Sign, int K, class V>
MIMOFFT_INLINE void butterfly(V& a, V& b) {
  using T = typename S::Scalar;
  V turned = b;
  if constexpr (K == 8) {
    turned = S::swap(b) * S::pair(-Sign, Sign);
  } else if constexpr (K != 0) {
    // With the cosine factored out, the whole butterfly is three fused multiply-adds.
    constexpr T tangent = static_cast<T>(Sign * cosine32(8 - K) / cosine32(K));
    turned = (b + S::swap(b) * S::pair(-tangent, tangent)) * static_cast<T>(cosine32(K));
  }
  b = a - turned;
  a = a + turned;
}

template <class S, int Sign, class V, std::size_t... K>
MIMOFFT_INLINE void combine_halves(V* values, std::index_sequence<K...> /*unused*/) {
  constexpr std::size_t half = sizeof...(K);
  (butterfly<S, Sign, static_cast<int>(K * 16 / half)>(values[K], values[K + half]), ...);
}

/// The N-point DFT of source(First), source(First + Stride), ...
template <class S, int Sign, std::size_t N, std::size_t First = 0, std::size_t Stride = 1, class V,
          class Source>
MIMOFFT_INLINE void dft(const Source& source, V* values) {
  if constexpr (N == 1) {
    values[0] = source(First);
  } else {
    dft<S, Sign, N / 2, First, 2 * Stride>(source, values);
    dft<S, Sign, N / 2, First + Stride, 2 * Stride>(source, values + N / 2);
    combine_halves<S, Sign>(values, std::make_index_sequence<N / 2>());
  }
}

/// The last step moves back to end with the row, and so repeats some columns.
MIMOFFT_INLINE std::size_t first_column(std::size_t step, std::size_t per_step,
                                        std::size_t columns) {
  return (step + 1) * per_step <= columns ? step * per_step : columns - per_step;
}

template <class S, std::size_t Radix, class T = typename S::Scalar>
[[gnu::flatten]] void split_complex(const Columns<T>& shape, const T* signal, T* blocks) {
  const Columns<T> pass = shape;
  for (std::size_t step = pass.first_step; step < pass.end_step; ++step) {
    const std::size_t at = 2 * first_column(step, S::width, pass.columns);
    const T* twiddles = pass.twiddles + step * (Radix - 1) * S::lanes;
    typename S::Vector values[Radix];
    dft<S, -1, Radix>(
        [&](std::size_t row) { return S::load(signal + at + 2 * row * pass.columns); }, values);
    S::store(blocks + at, values[0]);
#pragma GCC unroll 32
    for (std::size_t block = 1; block < Radix; ++block) {
      S::store(blocks + at + block * pass.block_stride,
               S::times(values[block], S::load(twiddles + (block - 1) * S::lanes)));
    }
  }
}

template <class S, std::size_t Radix, class T = typename S::Scalar>
[[gnu::flatten]] void merge_complex(const Columns<T>& shape, const T* blocks, T* signal) {
  const Columns<T> pass = shape;
  for (std::size_t step = pass.first_step; step < pass.end_step; ++step) {
    const std::size_t at = 2 * first_column(step, S::width, pass.columns);
    const T* twiddles = pass.twiddles + step * (Radix - 1) * S::lanes;
    typename S::Vector values[Radix];
    dft<S, 1, Radix>(
        [&](std::size_t block) {
          const auto value = S::load(blocks + at + block * pass.block_stride);
          return block == 0 ? value : S::times(value, S::load(twiddles + (block - 1) * S::lanes));
        },
        values);
#pragma GCC unroll 32
    for (std::size_t row = 0; row < Radix; ++row) {
      S::store(signal + at + 2 * row * pass.columns, values[row]);
    }
  }
}

// A real signal goes through the same DFT with neighbouring columns as real and imaginary parts.
// These shuffles convert between that pairing and one complex value per column.
template <class S>
struct ColumnPairs {
  static constexpr std::size_t column(std::size_t i) {
    return i % 2 == 0 ? i / 2 : S::lanes + (i / 2 ^ 1U);
  }
  static constexpr std::size_t later_column(std::size_t i) { return column(i + S::lanes); }
  static constexpr std::size_t real(std::size_t i) { return 2 * i; }
  static constexpr std::size_t swapped_imaginary(std::size_t i) { return 2 * (i ^ 1U) + 1; }
};

template <class S, std::size_t Radix, class T = typename S::Scalar>
[[gnu::flatten]] void split_real(const Columns<T>& shape, const T* signal, T* blocks) {
  using Pairs = ColumnPairs<S>;
  const Columns<T> pass = shape;
  for (std::size_t step = pass.first_step; step < pass.end_step; ++step) {
    const std::size_t at = first_column(step, S::lanes, pass.columns);
    const T* twiddles = pass.twiddles + step * Radix * S::lanes;
    typename S::Vector values[Radix];
    dft<S, -1, Radix>([&](std::size_t row) { return S::load(signal + at + row * pass.columns); },
                      values);
#pragma GCC unroll 32
    for (std::size_t block = 0; block <= Radix / 2; ++block) {
      // Twice the columns' own transforms: the product's weights take the half.
      const auto mirrored = values[(Radix - block) % Radix];
      const auto re = values[block] + mirrored;
      const auto im = (values[block] - mirrored) * S::pair(-1, 1);
      auto early = S::template shuffle<Pairs::column>(re, im);
      auto late = S::template shuffle<Pairs::later_column>(re, im);
      if (block > 0) {
        early = S::times(early, S::load(twiddles + (2 * block - 2) * S::lanes));
        late = S::times(late, S::load(twiddles + (2 * block - 1) * S::lanes));
      }
      T* target = blocks + 2 * at + block * pass.block_stride;
      S::store(target, early);
      S::store(target + S::lanes, late);
    }
  }
}

template <class S, std::size_t Radix, class T = typename S::Scalar>
[[gnu::flatten]] void merge_real(const Columns<T>& shape, const T* blocks, T* signal) {
  using Pairs = ColumnPairs<S>;
  const Columns<T> pass = shape;
  for (std::size_t step = pass.first_step; step < pass.end_step; ++step) {
    const std::size_t at = first_column(step, S::lanes, pass.columns);
    const T* twiddles = pass.twiddles + step * Radix * S::lanes;
    typename S::Vector paired[Radix];
#pragma GCC unroll 32
    for (std::size_t block = 0; block <= Radix / 2; ++block) {
      const T* source = blocks + 2 * at + block * pass.block_stride;
      auto early = S::load(source);
      auto late = S::load(source + S::lanes);
      if (block > 0) {
        early = S::times(early, S::load(twiddles + (2 * block - 2) * S::lanes));
        late = S::times(late, S::load(twiddles + (2 * block - 1) * S::lanes));
      }
      const auto re = S::template shuffle<Pairs::real>(early, late);
      if (block == 0 || block == Radix / 2) {
        paired[block] = re;
      } else {
        const auto im = S::template shuffle<Pairs::swapped_imaginary>(early, late) * S::pair(-1, 1);
        paired[block] = re + im;
        paired[Radix - block] = re - im;
      }
    }
    typename S::Vector values[Radix];
    dft<S, 1, Radix>([&](std::size_t block) { return paired[block]; }, values);
#pragma GCC unroll 32
    for (std::size_t row = 0; row < Radix; ++row) {
      S::store(signal + at + row * pass.columns, values[row]);
    }
  }
}

}  // namespace
}  // namespace mimofft::detail

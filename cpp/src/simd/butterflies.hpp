#pragma once

#include "simd/vector.hpp"

// Short DFTs in registers, one to a lane.
namespace mimofft::detail {
namespace {

/// cos(2 pi k / n) at compile time.
constexpr double cosine(std::size_t k, std::size_t n) {
  k %= n;
  if (2 * k > n) k = n - k;
  const bool negative = 4 * k > n;
  const long double angle =
      3.14159265358979323846264338L * static_cast<long double>(negative ? n - 2 * k : 2 * k) / n;
  long double sum = 1;
  for (int power = 30; power > 0; power -= 2) sum = 1 - sum * angle * angle / (power * (power - 1));
  return static_cast<double>(negative ? -sum : sum);
}

constexpr double sine(std::size_t k, std::size_t n) { return cosine(4 * k + 3 * n, 4 * n); }

/// (a, b) becomes (a + w b, a - w b), with w = exp(Sign 2 pi i K / N).
template <class S, int Sign, std::size_t K, std::size_t N, class V>
MIMOFFT_INLINE void butterfly(V& a, V& b) {
  using T = typename S::Scalar;
  V turned = b;
  if constexpr (4 * K == N) {
    turned = S::swap(b) * S::pair(-Sign, Sign);
  } else if constexpr (K != 0) {
    // With the cosine factored out, the whole butterfly is three fused multiply-adds.
    constexpr T real = static_cast<T>(cosine(K, N));
    constexpr T tangent = static_cast<T>(Sign * sine(K, N) / real);
    turned = (b + S::swap(b) * S::pair(-tangent, tangent)) * real;
  }
  b = a - turned;
  a = a + turned;
}

template <class S, int Sign, class V, std::size_t... K>
MIMOFFT_INLINE void combine_halves(V* values, std::index_sequence<K...> /*unused*/) {
  constexpr std::size_t half = sizeof...(K);
  (butterfly<S, Sign, K, 2 * half>(values[K], values[K + half]), ...);
}

template <class T, std::size_t K, std::size_t N>
constexpr T cosine_of = static_cast<T>(cosine(K, N));
template <class T, std::size_t K, std::size_t N>
constexpr T sine_of = static_cast<T>(sine(K, N));

/// Bins K and N - K of an odd DFT, from the sums and differences of points J + 1 and N - J - 1.
template <class S, int Sign, std::size_t K, class V, std::size_t... J>
MIMOFFT_INLINE void odd_bins(V first, const V* sums, const V* differences, V* values,
                             std::index_sequence<J...> /*unused*/) {
  using T = typename S::Scalar;
  constexpr std::size_t n = 2 * sizeof...(J) + 1;
  const V even = (first + ... + (sums[J] * cosine_of<T, K*(J + 1), n>));
  const V odd = S::swap((... + (differences[J] * sine_of<T, K*(J + 1), n>))) * S::pair(-Sign, Sign);
  values[K] = even + odd;
  values[n - K] = even - odd;
}

template <class S, int Sign, class V, class Source, std::size_t... J>
MIMOFFT_INLINE void odd_dft(const Source& source, V* values, std::index_sequence<J...> pairs) {
  constexpr std::size_t n = 2 * sizeof...(J) + 1;
  const V first = source(0);
  const V sums[] = {(source(J + 1) + source(n - J - 1))...};
  const V differences[] = {(source(J + 1) - source(n - J - 1))...};
  values[0] = (first + ... + sums[J]);
  (odd_bins<S, Sign, J + 1>(first, sums, differences, values, pairs), ...);
}

/// Whether any of the bits first, first + stride, ... of `mask` is set.
constexpr bool any_bit(std::uint32_t mask, std::size_t first, std::size_t stride) {
  return first < 32 && ((mask >> first & 1U) != 0 || any_bit(mask, first + stride, stride));
}

constexpr std::uint32_t all_points = ~std::uint32_t{0};

/// The N-point DFT of source(First), source(First + Stride), ... If N is a power of two, the points
/// whose bit in `Live` is clear count as zero, and cost nothing.
template <class S, int Sign, std::size_t N, std::uint32_t Live = all_points, std::size_t First = 0,
          std::size_t Stride = 1, class V, class Source>
MIMOFFT_INLINE void dft(const Source& source, V* values) {
  if constexpr (N == 1) {
    values[0] = source(First);
  } else if constexpr (N % 2 == 1) {
    odd_dft<S, Sign>([&](std::size_t j) { return source(First + j * Stride); }, values,
                     std::make_index_sequence<N / 2>());
  } else {
    constexpr bool evens = any_bit(Live, First, 2 * Stride);
    constexpr bool odds = any_bit(Live, First + Stride, 2 * Stride);
    if constexpr (evens) dft<S, Sign, N / 2, Live, First, 2 * Stride>(source, values);
    if constexpr (odds)
      dft<S, Sign, N / 2, Live, First + Stride, 2 * Stride>(source, values + N / 2);
    if constexpr (!evens || !odds) {
#pragma GCC unroll 16
      for (std::size_t k = 0; k < N / 2; ++k) {
        if constexpr (evens) {
          values[k + N / 2] = values[k];
        } else {
          values[k] = -V{};  // The compiler may leave out adding to -0, but not to +0.
        }
      }
    }
    if constexpr (odds) combine_halves<S, Sign>(values, std::make_index_sequence<N / 2>());
  }
}

}  // namespace
}  // namespace mimofft::detail

#pragma once

#include "simd/direct_radix.hpp"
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

template <class T, std::size_t K, std::size_t N>
constexpr T cosine_of = static_cast<T>(cosine(K, N));
template <class T, std::size_t K, std::size_t Unit, std::size_t N>
constexpr T sine_ratio = static_cast<T>(sine(K, N) / sine(Unit, N));

/// Bins K and N - K of an odd DFT, from the sums and differences of points J + 1 and N - J - 1.
template <class S, int Sign, std::size_t K, class V, std::size_t... J>
MIMOFFT_INLINE void odd_bins(V first, const V* sums, const V* differences, V* values,
                             std::index_sequence<J...> /*unused*/) {
  using T = typename S::Scalar;
  constexpr std::size_t n = 2 * sizeof...(J) + 1;
  // With one sine factored out, every product is part of a fused multiply-add.
  constexpr auto unit = static_cast<T>(Sign * sine(K, n));
  const V even = (first + ... + (sums[J] * cosine_of<T, K*(J + 1), n>));
  const V odd = S::swap((... + (differences[J] * sine_ratio<T, K*(J + 1), K, n>)));
  values[K] = even + odd * S::pair(-unit, unit);
  values[n - K] = even - odd * S::pair(-unit, unit);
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

/// Whether any of the bits first, first + stride, ... of `mask` is set, going round `points` bits.
constexpr bool any_bit(std::uint32_t mask, std::size_t first, std::size_t stride,
                       std::size_t points) {
  for (std::size_t bit = first % stride; bit < points; bit += stride) {
    if ((mask >> bit & 1U) != 0) return true;
  }
  return false;
}

constexpr std::uint32_t all_points = ~std::uint32_t{0};

/// Four bins of a split-radix DFT, from bin K of the DFTs of the points 1 and -1 modulo 4, and the
/// two bins of the even points' DFT that are in `values` already.
template <class S, int Sign, std::size_t K, std::size_t N, class V>
MIMOFFT_INLINE void join_quarters(V* values) {
  using T = typename S::Scalar;
  V* bins = values + K;
  V sum = bins[N / 2] + bins[3 * N / 4];
  V turned = S::swap(bins[N / 2] - bins[3 * N / 4]);
  constexpr T real = cosine_of<T, K, N>;
  if constexpr (K > 0) {
    // With the cosine factored out, every product is part of a fused multiply-add.
    constexpr auto tangent = static_cast<T>(Sign * sine(K, N) / real);
    const V plain = sum;
    sum += turned * S::pair(-tangent, tangent);
    turned -= plain * S::pair(-tangent, tangent);
  }
  bins[N / 2] = bins[0] - sum * real;
  bins[0] += sum * real;
  bins[3 * N / 4] = bins[N / 4] - turned * S::pair(-Sign * real, Sign * real);
  bins[N / 4] += turned * S::pair(-Sign * real, Sign * real);
}

template <class S, int Sign, class V, std::size_t... K>
MIMOFFT_INLINE void join_all_quarters(V* values, std::index_sequence<K...> /*unused*/) {
  (join_quarters<S, Sign, K, 4 * sizeof...(K)>(values), ...);
}

/// The DFT of the N points First, First + Stride, ..., modulo N Stride, a power of two. Points
/// whose bit in `Live` is clear count as zero, and cost nothing.
template <class S, int Sign, std::size_t N, std::uint32_t Live, std::size_t First,
          std::size_t Stride, class V, class Source>
MIMOFFT_INLINE void split_radix_dft(const Source& source, V* values) {
  constexpr std::size_t points = N * Stride;
  constexpr std::size_t next = (First + Stride) % points;
  if constexpr (!any_bit(Live, First, Stride, points)) {
#pragma GCC unroll 16
    for (std::size_t k = 0; k < N; ++k) values[k] = V{};
  } else if constexpr (N == 1) {
    values[0] = source(First);
  } else if constexpr (!any_bit(Live, next, 2 * Stride, points)) {
    split_radix_dft<S, Sign, N / 2, Live, First, 2 * Stride>(source, values);
#pragma GCC unroll 16
    for (std::size_t k = 0; k < N / 2; ++k) values[k + N / 2] = values[k];
  } else if constexpr (N == 2) {
    const V second = source(next);
    if constexpr (any_bit(Live, First, points, points)) {
      const V first = source(First);
      values[0] = first + second;
      values[1] = first - second;
    } else {
      values[0] = second;
      values[1] = -second;
    }
  } else {
    constexpr std::size_t previous = (First + points - Stride) % points;
    split_radix_dft<S, Sign, N / 2, Live, First, 2 * Stride>(source, values);
    split_radix_dft<S, Sign, N / 4, Live, next, 4 * Stride>(source, values + N / 2);
    split_radix_dft<S, Sign, N / 4, Live, previous, 4 * Stride>(source, values + 3 * N / 4);
    join_all_quarters<S, Sign>(values, std::make_index_sequence<N / 4>());
  }
}

/// The whole power of the smallest prime that divides n.
constexpr std::size_t first_prime_power(std::size_t n) {
  std::size_t prime = 2;
  while (n > 1 && n % prime != 0) ++prime;
  std::size_t power = 1;
  while (n % (power * prime) == 0) power *= prime;
  return power;
}

/// The N-point DFT of source(0), source(1), ... `Live` matters only if N is a power of two.
template <class S, int Sign, std::size_t N, std::uint32_t Live = all_points, class V, class Source>
MIMOFFT_INLINE void dft(const Source& source, V* values) {
  constexpr std::size_t rows = first_prime_power(N);
  constexpr std::size_t columns = N / rows;
  if constexpr (columns > 1) {
    // Good and Thomas: coprime factors need no twiddles between them.
    V inner[rows][columns];
    V outer[columns][rows];
#pragma GCC unroll 8
    for (std::size_t a = 0; a < rows; ++a) {
      dft<S, Sign, columns>([&](std::size_t b) { return source((columns * a + rows * b) % N); },
                            inner[a]);
    }
#pragma GCC unroll 8
    for (std::size_t b = 0; b < columns; ++b) {
      dft<S, Sign, rows>([&](std::size_t a) { return inner[a][b]; }, outer[b]);
    }
#pragma GCC unroll 32
    for (std::size_t k = 0; k < N; ++k) values[k] = outer[k % columns][k % rows];
  } else if constexpr (N > 1 && N % 2 == 1) {
    odd_dft<S, Sign>(source, values, std::make_index_sequence<N / 2>());
  } else {
    split_radix_dft<S, Sign, N, Live, 0, 1>(source, values);
  }
}

/// The forward DFT of an odd number of vectors as a direct sum, halved by pairing points j and
/// radix - j. It reads all points before it stores any bin.
template <class S, class Source, class Store, class T>
MIMOFFT_INLINE void direct_dft(std::size_t radix, const T* roots, const Source& source,
                               const Store& store) {
  using Vector = typename S::Vector;
  const std::size_t half = radix / 2;
  Vector sums[largest_radix / 2];
  Vector differences[largest_radix / 2];
  const Vector first = source(0);
  Vector total = first;
  for (std::size_t j = 0; j < half; ++j) {
    const Vector a = source(j + 1);
    const Vector b = source(radix - j - 1);
    sums[j] = a + b;
    differences[j] = a - b;
    total += sums[j];
  }
  store(0, total);
  for (std::size_t bin = 1; bin <= half; bin += bins_together) {
    Vector even[bins_together] = {};
    Vector odd[bins_together] = {};
    for (std::size_t j = 0; j < half; ++j) {
#pragma GCC unroll 4
      for (std::size_t i = 0; i < bins_together; ++i, roots += 2) {
        even[i] += sums[j] * roots[0];
        odd[i] += differences[j] * roots[1];
      }
    }
#pragma GCC unroll 4
    for (std::size_t i = 0; i < bins_together; ++i) {
      if (bin + i > half) break;
      const Vector turned = S::swap(odd[i]) * S::pair(-1, 1);
      store(bin + i, first + even[i] + turned);
      store(radix - bin - i, first + even[i] - turned);
    }
  }
}

}  // namespace
}  // namespace mimofft::detail

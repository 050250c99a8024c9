#pragma once

#include "simd/filters/blocks.hpp"

// Filters in the time domain: with a result in each lane, or with a tap in each lane.
namespace mimofft::detail {
namespace {

template <class S, std::size_t Rows, std::size_t Vectors>
struct Tile {
  using T = typename S::Scalar;
  typename S::Vector sums[Rows][Vectors]{};

  // The fewer of weights and samples stay in registers, which leaves the most for sums.
  MIMOFFT_INLINE void add_term(const T* samples, const T* weights) {
    constexpr bool by_rows = Vectors <= Rows;
    constexpr std::size_t held = by_rows ? Vectors : Rows;
    const auto sample = [&](std::size_t v) { return S::load(samples + v * S::lanes); };
    const auto weight = [&](std::size_t row) { return broadcast<S>(weights[row]); };
    typename S::Vector kept[held];
#pragma GCC unroll 4
    for (std::size_t k = 0; k < held; ++k) kept[k] = by_rows ? sample(k) : weight(k);
#pragma GCC unroll 8
    for (std::size_t other = 0; other < Rows * Vectors / held; ++other) {
      const auto factor = in_register(by_rows ? weight(other) : sample(other));
#pragma GCC unroll 4
      for (std::size_t k = 0; k < held; ++k) {
        auto& sum = by_rows ? sums[other][k] : sums[k][other];
        sum = multiply_add(factor, kept[k], sum);
      }
    }
  }

  template <bool Add>
  MIMOFFT_INLINE void store(T* results, std::size_t row_stride) const {
#pragma GCC unroll 4
    for (std::size_t row = 0; row < Rows; ++row) {
#pragma GCC unroll 8
      for (std::size_t v = 0; v < Vectors; ++v) {
        T* to = results + row * row_stride + v * S::lanes;
        S::store(to, Add ? sums[row][v] + S::load(to) : sums[row][v]);
      }
    }
  }
};

// Even and odd terms are summed apart, so that even a small tile has enough to do in every cycle.
template <class S, std::size_t Rows, std::size_t Vectors, class T>
MIMOFFT_INLINE void filter_tile(const FilterGroup<T>& group, const T* samples, T* results,
                                std::size_t row_stride) {
  constexpr bool together = Rows * Vectors <= 6;
  const std::ptrdiff_t* offsets = group.offsets;
  const T* weights = group.weights;
  const std::size_t terms = group.terms;
  Tile<S, Rows, Vectors> even;
  Tile<S, Rows, Vectors> odd;
  for (std::size_t k = 0; k < terms; k += 2) {
    even.add_term(samples + offsets[k], weights + k * Rows);
    if constexpr (together) odd.add_term(samples + offsets[k + 1], weights + (k + 1) * Rows);
  }
  even.template store<false>(results, row_stride);
  for (std::size_t k = 1; !together && k < terms; k += 2) {
    odd.add_term(samples + offsets[k], weights + k * Rows);
  }
  odd.template store<true>(results, row_stride);
}

template <class S, std::size_t Rows, class T>
void filter_rows(const FilterGroup<T>& group, const T* samples, std::size_t count, T* results,
                 std::size_t row_stride) {
  // Each width divides `vectors_per_tile`.
  constexpr std::size_t sums = sizeof(typename S::Vector) == 64 ? 18 : 12;
  constexpr std::size_t widest = sums / Rows < 6 ? sums / Rows : 6;
  std::size_t at = 0;
  for (; at + (widest - 1) * S::lanes < count; at += widest * S::lanes) {
    filter_tile<S, Rows, widest>(group, samples + at, results + at, row_stride);
  }
  for (; at + S::lanes < count; at += 2 * S::lanes) {
    filter_tile<S, Rows, 2>(group, samples + at, results + at, row_stride);
  }
  if (at < count) filter_tile<S, Rows, 1>(group, samples + at, results + at, row_stride);
}

template <class S, class T = typename S::Scalar>
void filter(const FilterGroup<T>& group, const T* samples, std::size_t count, T* results,
            std::size_t row_stride) {
  static constexpr decltype(&filter<S>) by_rows[most_rows_together] = {
      filter_rows<S, 1>, filter_rows<S, 2>, filter_rows<S, 3>, filter_rows<S, 4>};
  by_rows[group.rows - 1](group, samples, count, results, row_stride);
}

template <class S, class T = typename S::Scalar>
void locate(const Instants& instants, std::size_t count, const Places<T>& places) {
  using D = Simd<double, sizeof(typename S::Vector)>;
  using Doubles = typename D::Vector;
  using Integers = typename Simd<std::int32_t, D::lanes * 4>::Vector;
  using Fractions = typename Simd<T, D::lanes * sizeof(T)>::Vector;
  const Instants all = instants;
  const Places<T> to = places;
  for (std::size_t k = 0; k < count; k += D::lanes) {
    const Doubles beyond = all.rest - D::load(all.gaps + k);
    const Doubles carry = beyond < 0 ? Doubles{} : broadcast<D>(1);
    const Doubles position = (beyond < 0 ? beyond + all.ticks : beyond) * all.pieces_per_tick;
    const auto samples = __builtin_convertvector(D::load(all.wholes + k) + carry, Integers);
    const auto pieces = __builtin_convertvector(position, Integers);
    const auto fractions =
        __builtin_convertvector(position - __builtin_convertvector(pieces, Doubles), Fractions);
    __builtin_memcpy(to.samples + k, &samples, sizeof samples);
    __builtin_memcpy(to.pieces + k, &pieces, sizeof pieces);
    __builtin_memcpy(to.fractions + k, &fractions, sizeof fractions);
  }
}

template <class S>
constexpr std::size_t sums_together = S::lanes < 4 ? S::lanes : 4;

template <class Sorting, class V>
MIMOFFT_INLINE V add_blocks(V a, V b) {
  Sorting::sort(a, b);
  return a + b;
}

/// Lane k gets the sum of all lanes of vector k, for `sums_together` vectors.
template <class S, class V>
MIMOFFT_INLINE V sum_lanes(V a, V b, [[maybe_unused]] V c, [[maybe_unused]] V d) {
  V sum = add_blocks<Blocks<S, 1>>(a, b);
  if constexpr (S::lanes >= 4) sum = add_blocks<SecondSort<S>>(sum, add_blocks<Blocks<S, 1>>(c, d));
  if constexpr (S::lanes >= 8) sum += S::template shuffle<Blocks<S, 4>::neighbour>(sum, sum);
  if constexpr (S::lanes >= 16) sum += S::template shuffle<Blocks<S, 8>::neighbour>(sum, sum);
  return sum;
}

template <class S, std::size_t Degree, std::size_t Count, class T>
MIMOFFT_INLINE void filter_instants(const PhaseTable<T>& table, const Places<T>& places,
                                    std::size_t first, const T* samples, std::ptrdiff_t row_stride,
                                    T* results, std::size_t step) {
  using V = typename S::Vector;
  constexpr std::size_t terms = (Degree + 1) * S::lanes;
  const std::size_t piece_stride = table.channel_count * table.vectors * terms;
  const T* weights[Count];
  const T* windows[Count];
  V fractions[Count];
  V sums[Count]{};
#pragma GCC unroll 4
  for (std::size_t k = 0; k < Count; ++k) {
    weights[k] = table.weights + places.pieces[first + k] * piece_stride;
    windows[k] = samples + places.samples[first + k] * (Degree > 0 ? 1 : table.parts);
    fractions[k] = broadcast<S>(places.fractions[first + k]);
  }
  // Only an interpolator has a degree, and it takes one real channel at a time.
  std::size_t term = 0;
  for (std::size_t channel = 0; channel < (Degree > 0 ? 1 : table.channel_count); ++channel) {
    std::ptrdiff_t at = Degree > 0 ? 0 : table.channels[channel] * row_stride;
    const std::size_t end = term + table.vectors * terms;
    do {
#pragma GCC unroll 4
      for (std::size_t k = 0; k < Count; ++k) {
        V weight = S::load(weights[k] + term);
#pragma GCC unroll 8
        for (std::size_t power = 1; power <= Degree; ++power) {
          weight =
              multiply_add(weight, fractions[k], S::load(weights[k] + term + power * S::lanes));
        }
        sums[k] = multiply_add(weight, S::load(windows[k] + at), sums[k]);
      }
      at += S::lanes;
    } while ((term += terms) < end);
  }
  const V total = sum_lanes<S>(sums[0], sums[1 % Count], sums[2 % Count], sums[3 % Count]);
  if (step == 1) {
    __builtin_memcpy(results + first, &total, Count * sizeof(T));
  } else {
#pragma GCC unroll 4
    for (std::size_t k = 0; k < Count; ++k) results[(first + k) * step] = total[k];
  }
}

template <class S, std::size_t Degree, class T>
void filter_by_degree(PhaseTable<T> table, Places<T> places, std::size_t count, const T* samples,
                      std::ptrdiff_t row_stride, T* results, std::size_t step) {
  constexpr std::size_t together = sums_together<S>;
  std::size_t k = 0;
  for (; k + together <= count; k += together) {
    filter_instants<S, Degree, together>(table, places, k, samples, row_stride, results, step);
  }
  for (; k < count; ++k) {
    filter_instants<S, Degree, 1>(table, places, k, samples, row_stride, results, step);
  }
}

template <class S, class T = typename S::Scalar>
void filter_at(const PhaseTable<T>& table, const Places<T>& places, std::size_t count,
               const T* samples, std::ptrdiff_t row_stride, T* results, std::size_t step) {
  const auto loop = table.degree == 0   ? filter_by_degree<S, 0, T>
                    : table.degree == 2 ? filter_by_degree<S, 2, T>
                    : table.degree == 3 ? filter_by_degree<S, 3, T>
                                        : filter_by_degree<S, highest_degree, T>;
  loop(table, places, count, samples, row_stride, results, step);
}

}  // namespace
}  // namespace mimofft::detail

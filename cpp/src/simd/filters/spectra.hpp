#pragma once

#include "simd/filters/blocks.hpp"

// The passes of a TwistedFft, and sums of products of its spectra.
namespace mimofft::detail {
namespace {

/// Complex values with their parts in separate vectors.
template <class S>
struct Parts {
  using T = typename S::Scalar;
  typename S::Vector re;
  typename S::Vector im;

  MIMOFFT_INLINE static Parts load(const T* from, std::size_t gap) {
    return {S::load(from), S::load(from + gap)};
  }
  MIMOFFT_INLINE static Parts root(const T* roots, std::size_t node) {
    return {broadcast<S>(roots[2 * node]), broadcast<S>(roots[2 * node + 1])};
  }
  MIMOFFT_INLINE void store(T* to, std::size_t gap) const {
    S::store(to, re);
    S::store(to + gap, im);
  }
};

/// Forward, (a, b) becomes (a + w b, a - w b); the inverse undoes that, but for a factor of 2.
/// `Turned` takes i w for w.
template <bool Forward, bool Turned = false, class S>
MIMOFFT_INLINE void twist(Parts<S>& a, Parts<S>& b, const Parts<S>& root) {
  const Parts<S> w = Turned ? Parts<S>{-root.im, root.re} : root;
  if constexpr (Forward) {
    const Parts<S> sum{a.re + w.re * b.re - w.im * b.im, a.im + w.re * b.im + w.im * b.re};
    b = {2 * a.re - sum.re, 2 * a.im - sum.im};
    a = sum;
  } else {
    const Parts<S> gap{a.re - b.re, a.im - b.im};
    a = {a.re + b.re, a.im + b.im};
    b = {gap.re * w.re + gap.im * w.im, gap.im * w.re - gap.re * w.im};
  }
}

/// Two stages: a node's with the root `w`, and its children's with `child` and i times that.
template <bool Forward, class S>
MIMOFFT_INLINE void twist_four(Parts<S>* v, const Parts<S>& w, const Parts<S>& child) {
  if constexpr (Forward) {
    twist<Forward>(v[0], v[2], w);
    twist<Forward>(v[1], v[3], w);
  }
  twist<Forward>(v[0], v[1], child);
  twist<Forward, true>(v[2], v[3], child);
  if constexpr (!Forward) {
    twist<Forward>(v[0], v[2], w);
    twist<Forward>(v[1], v[3], w);
  }
}

constexpr std::size_t stages_in(std::size_t lanes) {
  return lanes < 2 ? 0 : 1 + stages_in(lanes / 2);
}

/// The stages within the vectors, on two pairs of them.
template <bool Forward, std::size_t Block, class S, class T>
MIMOFFT_INLINE void twist_lanes(Parts<S>* v, const T* roots) {
  if constexpr (Block > 0) {
    constexpr std::size_t per_pair = 2 * S::lanes * stages_in(S::lanes);
    if constexpr (!Forward) twist_lanes<Forward, Block / 2>(v, roots + 2 * S::lanes);
#pragma GCC unroll 2
    for (std::size_t k = 0; k < 4; k += 2) {
      if constexpr (Forward) {
        Blocks<S, Block>::sort(v[k].re, v[k + 1].re);
        Blocks<S, Block>::sort(v[k].im, v[k + 1].im);
      }
      twist<Forward>(v[k], v[k + 1], Parts<S>::load(roots + k / 2 * per_pair, S::lanes));
      if constexpr (!Forward) {
        Blocks<S, Block>::unsort(v[k].re, v[k + 1].re);
        Blocks<S, Block>::unsort(v[k].im, v[k + 1].im);
      }
    }
    if constexpr (Forward) twist_lanes<Forward, Block / 2>(v, roots + 2 * S::lanes);
  }
}

template <class S, bool Forward, std::size_t Radix, class T>
MIMOFFT_INLINE void twist_columns(const FftTables<T>& tables, std::size_t node, std::size_t step,
                                  std::size_t begin, std::size_t end, const T* from, T* to) {
  const std::size_t gap = tables.points;
  const auto w = Parts<S>::root(tables.roots, node);
  const auto child = Parts<S>::root(tables.roots, 2 * node);
  for (std::size_t at = begin; at < end; at += S::lanes) {
    Parts<S> v[Radix];
#pragma GCC unroll 4
    for (std::size_t k = 0; k < Radix; ++k) v[k] = Parts<S>::load(from + at + k * step, gap);
    if constexpr (Radix == 2) twist<Forward>(v[0], v[1], w);
    if constexpr (Radix == 4) twist_four<Forward>(v, w, child);
#pragma GCC unroll 4
    for (std::size_t k = 0; k < Radix; ++k) v[k].store(to + at + k * step, gap);
  }
}

/// All stages of the nodes of four vectors from point `begin` to `end`.
template <class S, bool Forward, class T>
MIMOFFT_INLINE void twist_strips(const FftTables<T>& tables, std::size_t begin, std::size_t end,
                                 const T* from, T* to) {
  const std::size_t gap = tables.points;
  for (std::size_t at = begin; at < end; at += 4 * S::lanes) {
    const std::size_t node = (gap + at) / (4 * S::lanes);
    const T* lane_roots = tables.lane_roots + at * stages_in(S::lanes);
    Parts<S> v[4];
#pragma GCC unroll 4
    for (std::size_t k = 0; k < 4; ++k) v[k] = Parts<S>::load(from + at + k * S::lanes, gap);
    if constexpr (!Forward) twist_lanes<Forward, S::lanes / 2>(v, lane_roots);
    twist_four<Forward>(v, Parts<S>::root(tables.roots, node),
                        Parts<S>::root(tables.roots, 2 * node));
    if constexpr (Forward) twist_lanes<Forward, S::lanes / 2>(v, lane_roots);
#pragma GCC unroll 4
    for (std::size_t k = 0; k < 4; ++k) v[k].store(to + at + k * S::lanes, gap);
  }
}

/// One pass over each of the slice's descendants that have `size` points.
template <class S, bool Forward, std::size_t Radix, class T>
MIMOFFT_INLINE void twist_nodes(const FftTables<T>& tables, const FftSlice& slice, std::size_t size,
                                const T* from, T* to) {
  std::size_t node = (tables.points + slice.offset) >> static_cast<unsigned>(__builtin_ctzll(size));
  for (std::size_t at = slice.offset; at < slice.offset + slice.size; at += size) {
    twist_columns<S, Forward, Radix>(tables, node++, size / Radix, at, at + size / Radix, from, to);
  }
}

template <class S, bool Forward, class T>
MIMOFFT_INLINE void twist_pass(const FftTables<T>& tables, const FftSlice& slice, const T* from,
                               T* to) {
  const std::size_t begin = slice.offset + slice.begin;
  const std::size_t end = slice.offset + slice.end;
  if (slice.radix == 2) {
    twist_columns<S, Forward, 2>(tables, slice.node, slice.size / 2, begin, end, from, to);
  } else {
    twist_columns<S, Forward, 4>(tables, slice.node, slice.size / 4, begin, end, from, to);
  }
}

template <class S, class T = typename S::Scalar>
void forward_slice(const FftTables<T>& given, const FftSlice& part, const T* from, T* to) {
  const FftTables<T> tables = given;
  const FftSlice slice = part;
  if (slice.radix != 0) return twist_pass<S, true>(tables, slice, from, to);
  std::size_t size = slice.size;
  if (__builtin_ctzll(size / S::lanes) % 2 != 0) {
    twist_nodes<S, true, 2>(tables, slice, size, from, to);
    from = to;
    size /= 2;
  }
  for (; size > 4 * S::lanes; size /= 4, from = to) {
    twist_nodes<S, true, 4>(tables, slice, size, from, to);
  }
  twist_strips<S, true>(tables, slice.offset, slice.offset + slice.size, from, to);
}

template <class S, class T = typename S::Scalar>
void inverse_slice(const FftTables<T>& given, const FftSlice& part, T* values) {
  const FftTables<T> tables = given;
  const FftSlice slice = part;
  if (slice.radix != 0) return twist_pass<S, false>(tables, slice, values, values);
  twist_strips<S, false>(tables, slice.offset, slice.offset + slice.size, values, values);
  std::size_t size = 16 * S::lanes;
  for (; size <= slice.size; size *= 4)
    twist_nodes<S, false, 4>(tables, slice, size, values, values);
  if (size / 2 == slice.size) twist_nodes<S, false, 2>(tables, slice, size / 2, values, values);
}

template <class S, class T = typename S::Scalar>
void sum_spectra(const SpectralSums<T>& given, std::size_t first_strip, std::size_t end_strip,
                 T* results, std::size_t row_stride) {
  constexpr std::size_t strip = strip_vectors * S::lanes;
  const SpectralSums<T> all = given;
  const T* weights = all.weights + first_strip * all.ends[all.row_count - 1] * 2 * strip;
  for (std::size_t at = first_strip * strip; at < end_strip * strip; at += strip) {
    for (std::size_t row = 0, term = 0; row < all.row_count; ++row) {
      Parts<S> sums[strip_vectors]{};
      for (const std::size_t end = all.ends[row]; term < end; ++term, weights += 2 * strip) {
        const T* spectrum = all.spectra[all.sources[term]] + at;
#pragma GCC unroll 4
        for (std::size_t v = 0; v < strip_vectors; ++v) {
          const auto x = Parts<S>::load(spectrum + v * S::lanes, all.points);
          const auto w = Parts<S>::load(weights + v * S::lanes, strip);
          sums[v] = {sums[v].re + x.re * w.re - x.im * w.im,
                     sums[v].im + x.re * w.im + x.im * w.re};
        }
      }
      T* to = results + all.rows[row] * row_stride + at;
#pragma GCC unroll 4
      for (std::size_t v = 0; v < strip_vectors; ++v) sums[v].store(to + v * S::lanes, all.points);
    }
  }
}

}  // namespace
}  // namespace mimofft::detail

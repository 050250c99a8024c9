#pragma once

#include "simd/filters/blocks.hpp"

// Moves values between one row and several that take turns.
namespace mimofft::detail {
namespace {

template <class S, class T = typename S::Scalar>
void add_row(const T* from, T* to, std::size_t count) {
  std::size_t at = 0;
  for (; at + S::lanes <= count; at += S::lanes) {
    S::store(to + at, S::load(to + at) + S::load(from + at));
  }
  for (; at < count; ++at) to[at] += from[at];
}

/// Transposes each four lanes of four vectors.
template <class S, class V>
MIMOFFT_INLINE void transpose_fours(V* v) {
  Blocks<S, 1>::sort(v[0], v[1]);
  Blocks<S, 1>::sort(v[2], v[3]);
  SecondSort<S>::sort(v[0], v[2]);
  SecondSort<S>::sort(v[1], v[3]);
}

/// Needs at least four rows and a vector of columns. The last tiles move back to fit.
template <class S, class Source, class T>
MIMOFFT_INLINE void transpose_tiles(const Source& source, std::size_t rows, std::size_t columns,
                                    T* to, std::size_t stride) {
  for (std::size_t next_column = 0; next_column < columns; next_column += S::lanes) {
    const std::size_t column = next_column + S::lanes > columns ? columns - S::lanes : next_column;
    for (std::size_t next_row = 0; next_row < rows; next_row += 4) {
      const std::size_t row = next_row + 4 > rows ? rows - 4 : next_row;
      typename S::Vector v[4];
#pragma GCC unroll 4
      for (std::size_t k = 0; k < 4; ++k) v[k] = S::load(source(row + k) + column);
      transpose_fours<S>(v);
      T* next = to + column * stride + row;
#pragma GCC unroll 16
      for (std::size_t k = 0; k < S::lanes; ++k, next += stride) {
        const std::size_t lane = k / 4 * 4;
        const typename Simd<T, 4 * sizeof(T)>::Vector four{v[k % 4][lane], v[k % 4][lane + 1],
                                                           v[k % 4][lane + 2], v[k % 4][lane + 3]};
        __builtin_memcpy(next, &four, sizeof four);
      }
    }
  }
}

/// to[column * stride + row] = source(row)[column].
template <class S, class Source, class T>
MIMOFFT_INLINE void transpose_rows(const Source& source, std::size_t rows, std::size_t columns,
                                   T* to, std::size_t stride) {
  if constexpr (S::lanes >= 4) {
    if (rows >= 4 && columns >= S::lanes)
      return transpose_tiles<S>(source, rows, columns, to, stride);
    if (rows >= 4 && columns >= 4) {
      return transpose_tiles<Simd<T, 4 * sizeof(T)>>(source, rows, columns, to, stride);
    }
  }
  for (std::size_t row = 0; row < rows; ++row) {
    const T* from = source(row);
    for (std::size_t column = 0; column < columns; ++column)
      to[column * stride + row] = from[column];
  }
}

template <class S>
constexpr std::size_t odd_lanes(std::size_t i) {
  return S::evens(i) + 1;
}

template <class S, class V>
MIMOFFT_INLINE void unzip(V& a, V& b) {
  const V evens = S::template shuffle<S::evens>(a, b);
  b = S::template shuffle<odd_lanes<S>>(a, b);
  a = evens;
}

template <class V>
MIMOFFT_INLINE void exchange(V& a, V& b) {
  const V first = a;
  a = b;
  b = first;
}

template <class S, class V>
MIMOFFT_INLINE void unzip_four(V* v) {
  if constexpr (sizeof(V) == 32) {
    if constexpr (S::lanes == 8) {
      exchange(v[1], v[2]);
      Blocks<S, 4>::unsort(v[0], v[1]);
      Blocks<S, 4>::unsort(v[2], v[3]);
    }
    transpose_fours<S>(v);
  } else {
    unzip<S>(v[0], v[1]);
    unzip<S>(v[2], v[3]);
    unzip<S>(v[0], v[2]);
    unzip<S>(v[1], v[3]);
  }
}

/// Whole vectors only. Returns how many values of each row that makes.
template <class S, std::size_t Ways, class T>
MIMOFFT_INLINE std::size_t unzip_ways(const T* from, std::size_t count, T* to,
                                      std::size_t row_stride) {
  std::size_t at = 0;
  for (; at + S::lanes <= count; at += S::lanes) {
    typename S::Vector v[Ways];
#pragma GCC unroll 4
    for (std::size_t k = 0; k < Ways; ++k) v[k] = S::load(from + at * Ways + k * S::lanes);
    if constexpr (Ways == 2) unzip<S>(v[0], v[1]);
    if constexpr (Ways == 4) unzip_four<S>(v);
#pragma GCC unroll 4
    for (std::size_t k = 0; k < Ways; ++k) S::store(to + k * row_stride + at, v[k]);
  }
  return at;
}

template <class S, class T = typename S::Scalar>
void split_ways(const T* from, std::size_t ways, std::size_t count, T* to, std::size_t row_stride) {
  const std::size_t at = ways == 2   ? unzip_ways<S, 2>(from, count, to, row_stride)
                         : ways == 4 ? unzip_ways<S, 4>(from, count, to, row_stride)
                                     : 0;
  if (at == count) return;
  const auto period = [&](std::size_t k) { return from + (at + k) * ways; };
  transpose_rows<S>(period, count - at, ways, to + at, row_stride);
}

/// Lane i of two vectors zipped within each 16 bytes.
template <class S, std::size_t Late>
constexpr std::size_t zipped_nearby(std::size_t i) {
  constexpr std::size_t near = 16 / sizeof(typename S::Scalar);
  return i / near * near + Late * near / 2 + i % near / 2 + i % 2 * S::lanes;
}

template <class S, class V>
MIMOFFT_INLINE void zip(V& a, V& b) {
  if constexpr (sizeof(V) == 32) {
    // AVX2 moves single lanes between a vector's halves only slowly.
    const V early = S::template shuffle<zipped_nearby<S, 0>>(a, b);
    b = S::template shuffle<zipped_nearby<S, 1>>(a, b);
    a = early;
    Blocks<S, S::lanes / 2>::sort(a, b);
  } else {
    const V early = S::template shuffle<S::zip_early>(a, b);
    b = S::template shuffle<S::zip_late>(a, b);
    a = early;
  }
}

template <class S, class V>
MIMOFFT_INLINE void zip_four(V* v) {
  if constexpr (sizeof(V) == 32) {
    transpose_fours<S>(v);
    if constexpr (S::lanes == 8) {
      Blocks<S, 4>::sort(v[0], v[1]);
      Blocks<S, 4>::sort(v[2], v[3]);
      exchange(v[1], v[2]);
    }
  } else {
    zip<S>(v[0], v[2]);
    zip<S>(v[1], v[3]);
    zip<S>(v[0], v[1]);
    zip<S>(v[2], v[3]);
  }
}

/// Whole vectors only. Returns how many values of each row that makes.
template <class S, std::size_t Ways, class T>
MIMOFFT_INLINE std::size_t zip_ways(const T* from, const std::uint32_t* rows,
                                    std::size_t row_stride, std::size_t count, T* to) {
  const T* sources[Ways];
  for (std::size_t k = 0; k < Ways; ++k) sources[k] = from + rows[k] * row_stride;
  std::size_t at = 0;
  for (; at + S::lanes <= count; at += S::lanes) {
    typename S::Vector v[Ways];
#pragma GCC unroll 4
    for (std::size_t k = 0; k < Ways; ++k) v[k] = S::load(sources[k] + at);
    if constexpr (Ways == 2) zip<S>(v[0], v[1]);
    if constexpr (Ways == 4) zip_four<S>(v);
#pragma GCC unroll 4
    for (std::size_t k = 0; k < Ways; ++k) S::store(to + at * Ways + k * S::lanes, v[k]);
  }
  return at;
}

template <class S, class T = typename S::Scalar>
void merge_ways(const T* from, const std::uint32_t* rows, std::size_t row_stride, std::size_t ways,
                std::size_t count, T* to) {
  const std::size_t at = ways == 1   ? zip_ways<S, 1>(from, rows, row_stride, count, to)
                         : ways == 2 ? zip_ways<S, 2>(from, rows, row_stride, count, to)
                         : ways == 4 ? zip_ways<S, 4>(from, rows, row_stride, count, to)
                                     : 0;
  if (at == count) return;
  const auto row = [&](std::size_t k) { return from + rows[k] * row_stride + at; };
  transpose_rows<S>(row, ways, count - at, to + at * ways, ways);
}

}  // namespace
}  // namespace mimofft::detail

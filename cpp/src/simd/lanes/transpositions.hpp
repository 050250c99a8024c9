#pragma once

#include "simd/butterflies.hpp"
#include "simd/lanes/loops.hpp"
#include "simd/shortcuts.hpp"

// From rows to lanes and back. Real values went through a DFT as pairs a + i b, so bins p and -p
// together give bin p of a and of b.
namespace mimofft::detail {
namespace {

/// From bins p and -p of a + i b to twice bin p of a and of b.
template <class S, class V>
MIMOFFT_INLINE void unpair(V& own, V& mirrored) {
  const V first = own + mirrored * S::pair(1, -1);
  mirrored = S::swap(mirrored - own * S::pair(1, -1));
  own = first;
}

/// From bin p of a and of b to bins p and -p of a + i b.
template <class S, class V>
MIMOFFT_INLINE void pair_up(V& first, V& second) {
  const V swapped = S::swap(second);
  second = swapped + first * S::pair(1, -1);
  first -= swapped * S::pair(1, -1);
}

/// Calls `square(row, lanes)` for each square of values; `row(i)` is the address in row i.
template <class S, std::size_t Entries, class InRows, class InLanes, class Square>
MIMOFFT_INLINE void for_each_square(const Transposition& shape, std::size_t pair_stride,
                                    InRows* rows, InLanes* lanes, const Square& square) {
  const std::size_t last = shape.width - S::lanes;
  const std::ptrdiff_t* entries = shape.rows;
  for (std::size_t group = shape.groups; group > 0; --group) {
    std::ptrdiff_t offsets[Entries];
#pragma GCC unroll 16
    for (std::size_t i = 0; i < Entries; ++i) offsets[i] = entries[i];
    for (std::size_t at = 0;; at += S::lanes) {
      InRows* column = rows + (at < shape.last ? at : shape.last);
      square([&](std::size_t i) { return column + offsets[i]; },
             lanes + (at < last ? at : last) * pair_stride);
      if (at >= last) break;
    }
    entries += shape.rows_step;
    rows += shape.row_group_stride;
    lanes += shape.lane_group_stride;
  }
}

template <class S, class T = typename S::Scalar>
[[gnu::flatten]] void to_lanes(const Transposition& shared, const T* rows, T* lanes) {
  const Transposition shape = shared;
  for_each_square<S, S::width>(shape, S::width, rows, lanes, [](const auto& row, T* points) {
    typename S::Vector square[S::width];
    load_transposed<S>(row, square);
#pragma GCC unroll 8
    for (std::size_t i = 0; i < S::width; ++i) S::store(points + i * S::lanes, square[i]);
  });
}

template <class S, class T = typename S::Scalar>
[[gnu::flatten]] void from_lanes(const Transposition& shared, const T* lanes, T* rows) {
  const Transposition shape = shared;
  for_each_square<S, S::width>(shape, S::width, rows, lanes, [](const auto& row, const T* points) {
    typename S::Vector square[S::width];
    load_transposed<S>([&](std::size_t i) { return points + i * S::lanes; }, square);
#pragma GCC unroll 8
    for (std::size_t i = 0; i < S::width; ++i) S::store(row(i), square[i]);
  });
}

template <class S, class T = typename S::Scalar>
[[gnu::flatten]] void reals_to_lanes(const Transposition& shared, const T* rows, T* lanes) {
  const Transposition shape = shared;
  for_each_square<S, 2 * S::width>(
      shape, shape.pair_stride, rows, lanes, [&](const auto& row, T* points) {
        typename S::Vector own[S::width];
        typename S::Vector mirrored[S::width];
        load_transposed<S>(row, own);
        load_transposed<S>([&](std::size_t i) { return row(S::width + i); }, mirrored);
        Walk first(points, 2 * shape.pair_stride);
        Walk second(points + shape.second_offset, 2 * shape.pair_stride);
#pragma GCC unroll 8
        for (std::size_t i = 0; i < S::width; ++i) {
          unpair<S>(own[i], mirrored[i]);
          S::store(first(i), own[i]);
          S::store(second(i), mirrored[i]);
        }
      });
}

template <class S, class T = typename S::Scalar>
[[gnu::flatten]] void reals_from_lanes(const Transposition& shared, const T* lanes, T* rows) {
  const Transposition shape = shared;
  const std::size_t stride = 2 * shape.pair_stride;
  for_each_square<S, 2 * S::width>(
      shape, shape.pair_stride, rows, lanes, [&](const auto& row, const T* points) {
        typename S::Vector first[S::width];
        typename S::Vector second[S::width];
        load_transposed<S>([&](std::size_t i) { return points + i * stride; }, first);
        points += shape.second_offset;
        load_transposed<S>([&](std::size_t i) { return points + i * stride; }, second);
#pragma GCC unroll 8
        for (std::size_t i = 0; i < S::width; ++i) {
          pair_up<S>(first[i], second[i]);
          S::store(row(S::width + i), second[i]);
          S::store(row(i), first[i]);
        }
      });
}

/// Calls `column(time, lanes)` for each vector of columns.
template <class S, class Time, class InLanes, class Column>
MIMOFFT_INLINE void for_each_column(const Pieces& pieces, std::size_t pair_stride, Time* time,
                                    InLanes* lanes, const Column& column) {
  const std::size_t last = pieces.width - S::lanes;
  for (std::size_t row = 0; row < pieces.rows; ++row) {
    const std::size_t behind = reinterpret_cast<std::uintptr_t>(time) / sizeof(Time) % S::lanes;
    std::size_t next = pieces.aligns && behind % 2 == 0 ? S::lanes - behind : S::lanes;
    for (std::size_t at = 0;; at = next < last ? next : last, next += S::lanes) {
      column(time + at, lanes + at * pair_stride);
      if (at == last) break;
    }
    time += pieces.row_stride;
    lanes += pieces.lane_row_stride;
  }
}

template <class S, std::size_t Radix, bool Real, class T = typename S::Scalar>
[[gnu::flatten]] void split(const Pieces& pieces, const T* time, T* lanes) {
  using Vector = typename S::Vector;
  constexpr std::size_t highest = Real ? Radix / 2 : Radix - 1;
  const Pieces own = pieces;
  const std::size_t pair_stride = Real ? own.pair_stride : S::width;
  for_each_column<S>(pieces, pair_stride, time, lanes, [&](const T* from, T* to) {
    Vector points[Radix];
    Vector bins[Radix];
    Walk source(from, own.piece_stride);
#pragma GCC unroll 32
    for (std::size_t j = 0; j < Radix; ++j) points[j] = pinned(S::load(source(j)));
    dft<S, -1, Radix>([&](std::size_t j) { return points[j]; }, bins);
#pragma GCC unroll 32
    for (std::size_t first = 0; first <= highest; first += S::width, to += own.group_stride) {
      Vector square[2][S::width];
#pragma GCC unroll 8
      for (std::size_t i = 0; i < S::width; ++i) {
        const std::size_t residue = first + i < highest ? first + i : highest;
        square[0][i] = bins[residue];
        square[1][i] = bins[(Radix - residue) % Radix];
        if (Real) unpair<S>(square[0][i], square[1][i]);
      }
#pragma GCC unroll 2
      for (std::size_t part = 0; part < (Real ? 2 : 1); ++part) {
        Transpose<S>::apply(square[part]);
#pragma GCC unroll 8
        for (std::size_t i = 0; i < S::width; ++i) {
          S::store(to + part * own.second_offset + 2 * i * pair_stride, square[part][i]);
        }
      }
    }
  });
}

template <class S, std::size_t Radix, bool Real, class T = typename S::Scalar>
[[gnu::flatten]] void merge(const Pieces& pieces, const T* lanes, T* time) {
  using Vector = typename S::Vector;
  constexpr std::size_t highest = Real ? Radix / 2 : Radix - 1;
  const Pieces own = pieces;
  const std::size_t pair_stride = Real ? own.pair_stride : S::width;
  for_each_column<S>(pieces, pair_stride, time, lanes, [&](T* to, const T* from) {
    Vector bins[Radix];
    Vector points[Radix];
#pragma GCC unroll 32
    for (std::size_t first = 0; first <= highest; first += S::width, from += own.group_stride) {
      Vector square[2][S::width];
#pragma GCC unroll 2
      for (std::size_t part = 0; part < (Real ? 2 : 1); ++part) {
        load_transposed<S>(
            [&](std::size_t i) { return from + part * own.second_offset + 2 * i * pair_stride; },
            square[part]);
      }
#pragma GCC unroll 8
      for (std::size_t i = 0; i < S::width; ++i) {
        if (first + i > highest) continue;
        if constexpr (Real) {
          pair_up<S>(square[0][i], square[1][i]);
          bins[(Radix - first - i) % Radix] = square[1][i];
        }
        bins[first + i] = square[0][i];
      }
    }
    dft<S, 1, Radix>([&](std::size_t k) { return bins[k]; }, points);
    Walk target(to, own.piece_stride);
#pragma GCC unroll 32
    for (std::size_t j = 0; j < Radix; ++j) {
      T* place = target(j);
      // The pieces usually share a cache set, which has room for only a few.
      if (Radix <= 8) __builtin_prefetch(reinterpret_cast<char*>(place) + 128, 1);
      S::store(place, points[j]);
    }
  });
}

}  // namespace
}  // namespace mimofft::detail

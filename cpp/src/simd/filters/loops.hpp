#pragma once

#include <cstddef>
#include <cstdint>

// A stream's hot loops, compiled once per instruction set. All values are real, and strides count
// T. A result's bits never depend on where in a call it falls.
namespace mimofft::detail {

constexpr std::size_t most_rows_together = 4;
constexpr std::size_t most_lanes = 16;

/// A direct filter is fastest on a multiple of this many vectors of results.
constexpr std::size_t vectors_per_tile = 12;

/// Up to `most_rows_together` filters that read the same samples.
template <class T>
struct FilterGroup {
  std::size_t rows;
  std::size_t terms;              ///< Even
  const std::ptrdiff_t* offsets;  ///< Of each term's sample, for the first result
  const T* weights;               ///< [term][row]
};

/// Evenly spaced instants. The k-th lies `wholes[k]` samples and `rest - gaps[k] + ticks` ticks on,
/// all of them whole numbers.
struct Instants {
  const double* wholes;
  const double* gaps;
  double rest;
  double ticks;            ///< In a sample
  double pieces_per_tick;  ///< A table of weights divides a sample into pieces
};

/// Where each instant lies: in which sample, in which piece of that, and how far into the piece.
template <class T>
struct Places {
  std::int32_t* samples;
  std::int32_t* pieces;
  T* fractions;
};

constexpr std::size_t highest_degree = 4;

/// Weights that depend on the instant: within a piece, as polynomials in the fraction.
template <class T>
struct PhaseTable {
  const T* weights;    ///< [piece][channel][vector][power, falling][lane]
  std::size_t degree;  ///< 0, or from 2 to the highest
  std::size_t vectors;
  std::size_t channel_count;
  const std::uint32_t* channels;
  std::size_t parts;  ///< Of a sample
};

/// A part of a TwistedFft: columns `begin` to `end` of one pass over a node of `size` points, or,
/// if the radix is 0, all that is left to do for the node.
struct FftSlice {
  std::uint32_t radix;
  std::uint32_t node;
  std::uint32_t offset;
  std::uint32_t size;
  std::uint32_t begin;
  std::uint32_t end;
};

template <class T>
struct FftTables {
  std::size_t points;   ///< Complex ones. The imaginary parts follow all the real ones
  const T* roots;       ///< [node][part]
  const T* lane_roots;  ///< [pair of vectors][stage][part][lane]
};

/// Spectra are multiplied in strips of this many vectors.
constexpr std::size_t strip_vectors = 4;

/// Each row of results is a sum of spectra times weights.
template <class T>
struct SpectralSums {
  std::size_t points;
  std::size_t row_count;
  const std::uint32_t* rows;
  const std::uint32_t* ends;     ///< Of each row's terms
  const std::uint32_t* sources;  ///< Of each term, in `spectra`
  const T* const* spectra;
  const T* weights;  ///< [strip][term][part][point]
};

template <class T>
struct FilterLoops {
  std::size_t lanes;

  /// `count` consecutive results of each filter, rounded up to whole vectors.
  void (*filter)(const FilterGroup<T>& group, const T* samples, std::size_t count, T* results,
                 std::size_t row_stride);

  /// Rounds `count` up to whole vectors.
  void (*locate)(const Instants& instants, std::size_t count, const Places<T>& places);
  void (*filter_at)(const PhaseTable<T>& table, const Places<T>& places, std::size_t count,
                    const T* samples, std::ptrdiff_t row_stride, T* results, std::size_t step);

  void (*forward)(const FftTables<T>& tables, const FftSlice& slice, const T* from, T* to);
  void (*inverse)(const FftTables<T>& tables, const FftSlice& slice, T* values);
  void (*sum_spectra)(const SpectralSums<T>& sums, std::size_t first_strip, std::size_t end_strip,
                      T* results, std::size_t row_stride);

  void (*add)(const T* from, T* to, std::size_t count);

  /// Deals `count` x `ways` values out to `ways` rows, and gathers them from the rows listed.
  void (*split)(const T* from, std::size_t ways, std::size_t count, T* to, std::size_t row_stride);
  void (*merge)(const T* from, const std::uint32_t* rows, std::size_t row_stride, std::size_t ways,
                std::size_t count, T* to);
};

struct FilterSet {
  FilterLoops<float> floats;
  FilterLoops<double> doubles;
};

extern const FilterSet portable_filters, avx2_filters, avx512_filters, neon_filters;

/// Of two vectors, one after the other, the lane that goes to lane `i` when blocks of `block` lanes
/// are sorted into the even ones (`odd` = 0) and the odd ones. The order suits single instructions.
template <class T>
[[gnu::always_inline]] constexpr std::size_t sorted_lane(std::size_t i, std::size_t lanes,
                                                         std::size_t block, std::size_t odd) {
  if (sizeof(T) == 4 && block == 1) return i / 4 * 4 + i % 2 * 2 + i / 2 % 2 * lanes + odd;
  return ((i & block) == 0 ? i : lanes + i - block) + odd * block;
}

}  // namespace mimofft::detail

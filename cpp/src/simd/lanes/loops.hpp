#pragma once

#include <cstddef>
#include <cstdint>

#include "simd/direct_radix.hpp"

// The loops that give each SIMD lane a problem of its own; see fft/lanes.hpp. A point is a vector
// of complex values, and strides count T.
namespace mimofft::detail {

/// Where the butterflies of one FFT stage read and write, in two nested loops.
struct StageSweep {
  struct Loop {
    std::size_t count;
    std::ptrdiff_t time;
    std::ptrdiff_t frequency;
    std::ptrdiff_t twiddles;
  };
  Loop points;  ///< Of a butterfly
  Loop inner;
  Loop outer;
  std::size_t plain;  ///< For this many turns of the outer loop, all twiddles are 1
};

/// Memory that will be needed soon. A stage brings some of it into the L2 cache while it computes.
struct Fetch {
  const char* next = nullptr;
  const char* end = nullptr;
};

/// Columns of rows that are cut into pieces, and where their points lie in the lanes.
struct Pieces {
  std::size_t rows;
  std::size_t width;  ///< The last vector moves back to end here
  bool aligns;        ///< Whether the second vector moves back to start on a vector's boundary
  std::ptrdiff_t piece_stride;
  std::ptrdiff_t row_stride;
  std::size_t lane_row_stride;
  std::size_t group_stride;

  // Real values go through the DFT in pairs.
  std::size_t pair_stride;  ///< In the lanes, for each T of a piece
  std::size_t second_offset;
};

/// The loops of one radix; any may be missing. A forward stage multiplies by its twiddles and then
/// takes DFTs, and an inverse stage undoes that. Index 0 is forward.
template <class T>
struct Butterflies {
  using Stage = void (*)(const StageSweep& sweep, const T* roots, const T* twiddles, const T* from,
                         T* to, Fetch& fetch);
  using Split = void (*)(const Pieces& pieces, const T* from, T* to);

  std::size_t radix;  ///< 0 for any odd one up to `largest_radix`, which needs `roots`

  /// A twiddle is a vector of (re, re) and one of (-im, im), which saves instructions.
  Stage strided[2];

  /// For the last stage, whose points are adjacent. Its many twiddles are one vector each, and
  /// none is plain.
  Stage last[2];

  /// Entry i is the inverse last stage that reads only 2^i points at either end.
  Stage pruned[3];

  /// A LaneSplit by this radix in one step. Indexed first by whether the values are real.
  Split split[2][2];
};

constexpr std::size_t largest_unrolled_radix = 32;

/// Between rows of contiguous values and groups of lanes, one row to a lane.
struct Transposition {
  std::size_t groups;
  std::size_t width;  ///< Of the rows. In the lanes, the last vector moves back to end here
  std::size_t last;   ///< Where it moves back to in the rows, if it does
  const std::ptrdiff_t* rows;
  std::size_t rows_step;  ///< From one group's entries of `rows` to the next one's
  std::ptrdiff_t row_group_stride;
  std::ptrdiff_t lane_group_stride;

  // As for `Pieces`. Each lane then has a second entry in `rows`, for its mirror image.
  std::size_t pair_stride;
  std::size_t second_offset;
};

/// Two bins k and half - k, between a real row's spectrum and that of its samples paired as complex
/// values: to[0] = m + factor (from[0] - m), where m = conj(from[1]).
template <class T>
struct Tangle {
  std::uint32_t from[2];
  std::uint32_t to[2];
  std::uint32_t mirror[2];  ///< Where the results' conjugates go, if they are wanted
  T factor[2];
};

/// The terms of a product. A bundle is a bin's offset and then those of the 4, 2 or 1 slots that it
/// feeds; its weights are laid out [channel][slot]. The last kind adds to its one slot.
template <class T>
struct Bundles {
  static constexpr std::size_t sizes[] = {4, 2, 1, 1};
  std::size_t counts[4];
  const std::uint32_t* offsets;
  const T* weights;
};

struct ProductShape {
  std::size_t channels;
  std::size_t channel_stride;
  std::size_t bins_frame_stride;
  std::size_t slots_frame_stride;
};

template <class T>
struct LaneLoops {
  using Transpose = void (*)(const Transposition& shape, const T* from, T* to);
  using Multiply = void (*)(const ProductShape& shape, const Bundles<T>& bundles,
                            std::size_t frames, const T* bins, T* slots);

  const Butterflies<T>* butterflies;  ///< Indexed by radix, up to `largest_unrolled_radix`

  /// Indexed by whether the values are real. Real ones reach the lanes doubled.
  Transpose to_lanes[2];
  Transpose from_lanes[2];

  void (*untangle)(const Tangle<T>* tangles, std::size_t count, bool mirrors, const T* from, T* to);

  /// Indexed by whether all lanes share each weight, which is then one complex value; and by the
  /// number of channels, with 0 for any.
  Multiply multiply[2][3];
};

struct LaneLoopSet {
  LaneLoops<float> floats;
  LaneLoops<double> doubles;
};

extern const LaneLoopSet portable_lanes, avx2_lanes, avx512_lanes, neon_lanes;

}  // namespace mimofft::detail

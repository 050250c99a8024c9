#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "base/frames.hpp"
#include "simd/filters/loops.hpp"

// The hot loops, compiled once per instruction set. Complex values are (re, im) pairs of T, and
// strides count T.
namespace mimofft::detail {

/// Consecutive bins of the channels' spectra that feed consecutive slots of one output spectrum.
struct Run {
  std::size_t weights;  ///< Offset of its weights, laid out [vector][channel][lane]
  std::size_t target;   ///< Offset of its first slot
  std::uint32_t bin;
  std::uint32_t count;
  bool accumulate;
};

template <class T>
struct LaneLoops;

constexpr std::size_t largest_small_radix = 10;

/// Turns `radix` x `columns` transforms of `done` points into `columns` of `radix` x `done`.
template <class T>
struct Stage {
  std::size_t radix;
  std::size_t done;
  std::size_t columns;
  bool forward;
  const T* roots;  ///< Of a large radix
  const T* twiddles;
};

/// A real matrix from `rows` x `terms` values to `outputs` contiguous ones.
struct DenseShape {
  std::size_t rows;
  std::size_t terms;
  std::size_t outputs;
  std::size_t parts;  ///< Of a value: 2 if the matrix takes real and imaginary parts alike, else 1
};

template <class T>
struct Loops {
  std::size_t width;  ///< Complex values in a vector
  const LaneLoops<T>* lanes;
  const FilterLoops<T>* filters;

  /// Reads up to one vector past a run's last bin, and writes only its slots.
  void (*multiply)(const Run* runs, std::size_t run_count, const T* weights, const T* spectra,
                   std::size_t spectrum_stride, std::size_t channels, T* targets);

  /// Multiplies two arrays value by value.
  void (*modulate)(const T* values, const T* factors, T* products, std::size_t count);

  /// Completes the spectrum of a real signal from its lower half.
  void (*mirror)(T* spectrum, std::size_t length);

  /// From real values to complex ones, and back.
  void (*widen)(const T* reals, T* values, std::size_t count);
  void (*narrow)(const T* values, T* reals, std::size_t count);

  /// out[k] = gain (m + factors[k] (in[k] - m)) for 0 < k < half, where m = conj(in[half - k]). It
  /// converts between a real row's spectrum and that of its samples paired as complex values.
  void (*untangle)(const T* in, const T* factors, T gain, T* out, std::size_t half);

  void (*first_stage)(const Stage<T>& stage, const T* in, T* out);
  void (*later_stage)(const Stage<T>& stage, const T* in, T* out);

  /// Computes up to `panel_vectors` vectors of outputs from `first` on; the matrix's last vector
  /// moves back to end with the outputs. The entries are laid out [row][term][vector].
  void (*dense_panel)(const DenseShape& shape, const T* entries, std::size_t first,
                      std::size_t vectors, const Work<T>& work);
  std::size_t panel_vectors;

  /// For int8 and int16: from at least a vector's worth of records, each starting with one sample
  /// of every row, to contiguous rows. A record has 1, 2, 4, 8 or 16 bytes; below 4 it has no spare
  /// one.
  void (*read_integers[2])(const char* from, std::size_t record, std::size_t rows,
                           std::size_t count, T* to, std::ptrdiff_t stride);
};

/// Least-squares problems of one shape, one to a lane. An entry is a vector of real parts followed
/// by a vector of imaginary parts. The matrix's columns come first, then the right-hand sides. Each
/// column is `rows` entries to fill, `unknowns` entries that receive a right-hand side's solution,
/// and one that receives the squared pivot (real part) and the original index of the column that
/// pivoting moved here (imaginary part). Solutions come in that pivoted order.
struct LeastSquares {
  double* entries;
  std::size_t rows;
  std::size_t unknowns;
  std::size_t right_sides;
  double* squared_norms;  ///< Receives that of all solutions together, for each lane
};

/// A tile is `tile_bins` complex matrices, by rows. An entry is all their real parts, and then all
/// their imaginary parts.
constexpr std::size_t tile_bins = 8;

/// Of `count` tiles each: (rows x inner) times (inner x columns).
struct TileShape {
  std::size_t rows;
  std::size_t inner;
  std::size_t columns;
  std::size_t count;
  bool adjoint;  ///< The second factor is given as its conjugate transpose
};

struct InstructionSet {
  const char* name;
  Loops<float> float_loops;
  Loops<double> double_loops;
  std::size_t lanes;
  void (*solve)(const LeastSquares& problems);

  /// Infinite if any value is not finite.
  double (*largest_magnitude)(const double* values, std::size_t count);

  void (*multiply_tiles)(const TileShape& shape, const double* a, const double* b, double* c);

  /// If any, one with vectors half as long that the same processors run. Short frames fill it
  /// better.
  const InstructionSet* narrower;
};

template <class T>
const Loops<T>& loops_of(const InstructionSet& simd) {
  if constexpr (sizeof(T) == sizeof(float)) {
    return simd.float_loops;
  } else {
    return simd.double_loops;
  }
}

extern const InstructionSet portable_set, avx2_set, avx512_set, neon_set;

/// The instruction sets that this processor can run, fastest first.
std::vector<const InstructionSet*> available_instruction_sets();

/// The fastest instruction set, or the one that the environment variable MIMOFFT_KERNEL names.
const InstructionSet& choose_instruction_set();

template <class T>
const FilterLoops<T>& choose_filter_loops() {
  return *loops_of<T>(choose_instruction_set()).filters;
}

}  // namespace mimofft::detail

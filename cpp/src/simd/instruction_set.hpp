#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "base/frames.hpp"

// The hot loops, compiled once per instruction set. Complex values are (re, im) pairs of T, and
// strides count T.
namespace mimofft::detail {

/// Consecutive bins of the input spectra that feed consecutive slots of one output spectrum.
struct Run {
  std::size_t weights;  ///< Offset of its weights, laid out [vector][input][lane]
  std::size_t target;   ///< Offset of its first slot
  std::uint32_t bin;
  std::uint32_t count;
  bool accumulate;
};

/// A signal seen as `radix` rows, and the blocks it splits into.
template <class T>
struct Columns {
  const T* twiddles;  ///< [step][residue from 1 to radix / 2][column in the step]
  std::size_t twiddle_stride;
  std::size_t row_stride;
  std::size_t block_stride;
  bool conjugate_negative;
};

struct Steps {
  std::size_t first;
  std::size_t end;
};

constexpr std::size_t pass_radices[] = {4, 5, 7, 8, 9, 10, 15, 16, 32};
constexpr std::size_t radix_count = sizeof pass_radices / sizeof *pass_radices;

/// A complex transform of first x second points, which may work in place. Twiddle (k, j) is exp(+-2
/// pi i k j / points). For each vector of j below `second`, and each k from 1 to first - 1, the
/// table holds a vector of (re, re) and one of (-im, im).
template <class T>
struct ShortFft {
  using Loop = void (*)(const T* twiddles, const T* in, T* out);
  std::size_t first;
  std::size_t second;
  Loop forward;

  /// Entry i skips zero padding: it reads only the bins within points / 2^(i + 1) of bin 0.
  Loop inverse[4];
};

constexpr std::size_t largest_small_radix = 10;
constexpr std::size_t largest_radix = 113;
constexpr std::size_t bins_together = 4;  // Of a large radix, unless a vector holds its bins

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
  using Pass = void (*)(const Columns<T>& columns, Steps steps, const T* from, T* to);

  /// Complex values in a vector. A step of a pass is one vector of the signal.
  std::size_t width;

  /// Reads up to one vector past a run's last bin, and writes only its slots.
  void (*multiply)(const Run* runs, std::size_t run_count, const T* weights, const T* spectra,
                   std::size_t spectrum_stride, std::size_t inputs, T* targets);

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
  /// moves back to end with the outputs. The weights are laid out [row][term][vector].
  void (*dense_panel)(const DenseShape& shape, const T* weights, std::size_t first,
                      std::size_t vectors, const Work<T>& work);
  std::size_t panel_vectors;

  /// Indexed [real signal][place in pass_radices].
  Pass split[2][radix_count];
  Pass merge[2][radix_count];

  /// For the lengths where they beat FFTW; the other entries are zero.
  ShortFft<T> short_ffts[7];

  [[nodiscard]] const ShortFft<T>* short_fft(std::size_t length, bool real) const {
    // A real row goes through the complex transform, which pays only while FFTW's is poor.
    if (real && sizeof(T) == sizeof(double) && length > 64) return nullptr;
    for (const ShortFft<T>& fft : short_ffts) {
      if (fft.first * fft.second == length) return &fft;
    }
    return nullptr;
  }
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

}  // namespace mimofft::detail

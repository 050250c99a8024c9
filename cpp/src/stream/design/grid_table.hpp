#pragma once

#include <cstddef>
#include <vector>

#include "base/memory.hpp"
#include "fft/fftw.hpp"
#include "mimofft/types.hpp"

namespace mimofft::detail {

/// Takes many short sequences to their spectra at the bins of a survey, or back. It holds the
/// spectra on the even bins, where FFTs give them, and interpolates for the others.
class GridTable {
 public:
  /// For `count` sequences with terms from -reach to reach, which is at most length / 3.
  GridTable(std::size_t count, std::size_t reach, std::size_t length, double offset, bool real);

  /// Sets one sequence, from its term `first` on. All have the same `first`.
  void set_sequence(std::size_t index, const std::vector<Complex>& terms, std::int64_t first);

  /// Writes each sequence's sum of term k times phasor(k position / length).
  void spectra_at(double position, Complex* values);

  /// Adds values[index] times phasor(k position / length) to each sequence's term k. The offset
  /// must be 0.
  void add_tones(double position, const Complex* values);

  /// After `add_tones`: term k is at k mod length. Valid until the next call.
  const Complex* sequence(std::size_t index);

 private:
  /// Fills `weights_`, and returns the row that the first belongs to.
  Complex* neighbours(double position);
  void transform();

  std::size_t count_;
  std::size_t length_;
  double offset_;
  std::int64_t half_width_;
  std::int64_t first_bin_;
  std::size_t bins_;
  std::vector<Complex> rows_;
  std::vector<double> weights_;
  std::vector<Complex> ramp_;
  Fft<double> fft_;
  Buffer<Complex> in_;
  Buffer<Complex> out_;
};

}  // namespace mimofft::detail

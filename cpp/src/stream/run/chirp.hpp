#pragma once

#include <vector>

#include "base/memory.hpp"
#include "fft/fftw.hpp"
#include "stream/run/ratio.hpp"

namespace mimofft::detail {

/// Sums consecutive harmonics of a frame at evenly spaced instants that need not divide it, by
/// Bluestein's convolution.
class ChirpSum {
 public:
  /// The harmonics are `first` and the `count - 1` after it, of a period of `length` samples.
  ChirpSum(Harmonic first, std::size_t count, std::size_t length, Ratio ratio, std::size_t outputs);

  /// Sets the first instant, in samples.
  void start_at(double instant);

  /// Adds the sums to `outputs` values.
  template <class T>
  void add(const std::complex<T>* coefficients, Complex* sums);

  [[nodiscard]] std::size_t count() const { return before_.size(); }
  [[nodiscard]] bool allocates() const { return forward_.allocates() || inverse_.allocates(); }

 private:
  Harmonic first_;
  double length_;
  std::size_t size_;
  Fft<double> forward_;
  Fft<double> inverse_;
  std::vector<Complex> before_;
  std::vector<Complex> shifted_;
  std::vector<Complex> after_;
  Buffer<Complex> filter_;
  Buffer<Complex> signal_;
  Buffer<Complex> spectrum_;
};

}  // namespace mimofft::detail

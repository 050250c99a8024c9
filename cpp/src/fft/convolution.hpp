#pragma once

#include <cstddef>

#include "base/memory.hpp"
#include "base/team.hpp"
#include "fft/fftw.hpp"
#include "simd/instruction_set.hpp"

namespace mimofft::detail {

/// Cyclic convolution of a complex row with fixed taps.
template <class T>
class Convolution {
 public:
  /// There are as many taps as the row has values: a `good_length`.
  Convolution(const Loops<T>& loops, const Buffer<Complex>& taps);

  /// Works in place, on a row that starts on a cache line.
  void operator()(T* row, const Team<T>& team) const;

  [[nodiscard]] std::size_t scratch_size() const { return padded<T>(spectrum_.size()); }
  [[nodiscard]] std::size_t bytes() const { return spectrum_.bytes(); }

 private:
  const Loops<T>* loops_;
  Fft<T> forward_;
  Fft<T> inverse_;
  Buffer<T> spectrum_;
};

}  // namespace mimofft::detail

#pragma once

#include <cstddef>
#include <vector>

#include "base/memory.hpp"
#include "fft/fftw.hpp"
#include "simd/instruction_set.hpp"

namespace mimofft::detail {

/// Stockham's FFT, for odd lengths and those with a prime factor from 11 to `largest_radix`. Real
/// rows go through a complex transform, of half their length if that is even.
template <class T>
class MixedFft {
 public:
  MixedFft(const Loops<T>& loops, Transform transform, std::size_t length);

  void operator()(const T* in, T* out, T* scratch) const;

  /// Whether a real row gets its whole spectrum, and not only the lower half.
  [[nodiscard]] bool mirrors() const { return !halved_; }

  [[nodiscard]] std::size_t scratch_size() const { return 2 * padded<T>(2 * length_); }
  [[nodiscard]] std::size_t bytes() const;

 private:
  /// Returns where the result is: in `out` if that is given, and else in one half of `scratch`.
  const T* run_stages(const T* in, T* out, T* scratch) const;

  const Loops<T>* loops_;
  Transform transform_;
  bool halved_;
  std::size_t length_;  // Of the complex transform
  const T* untangling_ = nullptr;
  std::vector<Stage<T>> stages_;
  std::vector<Buffer<T>> tables_;
};

}  // namespace mimofft::detail

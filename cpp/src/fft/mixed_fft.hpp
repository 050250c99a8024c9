#pragma once

#include <cstddef>
#include <vector>

#include "base/memory.hpp"
#include "fft/fftw.hpp"
#include "simd/instruction_set.hpp"

namespace mimofft::detail {

/// Whether a MixedFft on vectors of `width` values is the fastest way. It is for odd lengths, and
/// for those with a prime factor from 11 to about 100, which FFTW hardly vectorises.
bool suits_mixed(std::size_t length, bool real, std::size_t width);

/// Stockham's FFT for such lengths. Real rows go through a complex transform, of half their
/// length if that is even.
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

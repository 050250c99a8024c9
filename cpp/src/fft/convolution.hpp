#pragma once

#include <cstddef>

#include "base/memory.hpp"
#include "base/team.hpp"
#include "fft/forward_fft.hpp"
#include "fft/padded_inverse_fft.hpp"
#include "mimofft/types.hpp"
#include "simd/instruction_set.hpp"

namespace mimofft::detail {

/// Cyclic convolution of a complex row with fixed taps.
template <class T>
class Convolution {
 public:
  /// There are as many taps as the row has values: a `good_length` from 64 up.
  Convolution(const Loops<T>& loops, const Buffer<Complex>& taps);

  /// Works in place.
  void operator()(T* row, const Team<T>& team) const;

  [[nodiscard]] std::size_t scratch_size() const {
    return fft_.scratch_size() + lanes_.groups() * fft_.row_stride();
  }
  [[nodiscard]] std::size_t bytes() const {
    return fft_.bytes() + spectrum_.bytes() + inverse_fft_.bytes();
  }

 private:
  const Loops<T>* loops_;
  Lanes lanes_;
  std::size_t group_size_;
  ForwardFft<T> fft_;
  PaddedInverseFft<T> inverse_fft_;
  Buffer<T> spectrum_;
};

}  // namespace mimofft::detail

#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

#include "mimofft/types.hpp"

namespace mimofft::detail {

enum class Transform : std::uint8_t { forward, inverse, real_forward, real_inverse };

constexpr bool is_forward(Transform transform) {
  return transform == Transform::forward || transform == Transform::real_forward;
}

constexpr bool is_real(Transform transform) {
  return transform == Transform::real_forward || transform == Transform::real_inverse;
}

/// Several complex transforms in one call. Strides count real numbers.
struct FftRows {
  std::size_t count = 1;
  std::size_t in_stride = 0;
  std::size_t out_stride = 0;
};

/// One unnormalised, contiguous, out-of-place FFTW transform. Complex values are (re, im) pairs of
/// T. Only `real_inverse` destroys its input. Any number of threads may run it at once.
template <class T>
class Fft {
 public:
  Fft(Transform transform, std::size_t length, Effort effort, FftRows rows = {});

  /// Both arrays must have `alignment`.
  void operator()(const T* in, T* out) const;

  /// Whether FFTW may call malloc while running it.
  [[nodiscard]] bool allocates() const;

  /// In bytes.
  static std::size_t alignment();

 private:
  Transform transform_;
  std::shared_ptr<void> plan_;
};

}  // namespace mimofft::detail

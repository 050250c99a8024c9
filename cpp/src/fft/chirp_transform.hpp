#pragma once

#include <cstddef>
#include <cstdint>

#include "base/memory.hpp"
#include "base/team.hpp"
#include "fft/convolution.hpp"
#include "fft/fftw.hpp"
#include "simd/instruction_set.hpp"

namespace mimofft::detail {

/// out[j] = sum over k of in[k] exp(+-2 pi i j k numerator / denominator), the sign being that of
/// the transform.
struct ChirpShape {
  Transform transform;
  std::size_t in_count;
  std::size_t out_count;
  std::uint64_t numerator;
  __uint128_t denominator;

  /// The DFT of this length.
  static ChirpShape dft(Transform transform, std::size_t length);
};

/// Bluestein's transform: such sums, of any length and step, as a convolution of a good length.
/// FFTW has the same algorithm for the DFT, but on one thread, and it allocates.
template <class T>
class ChirpTransform {
 public:
  ChirpTransform(const Loops<T>& loops, const ChirpShape& shape);

  void operator()(const T* in, T* out, const Team<T>& team) const;

  [[nodiscard]] std::size_t scratch_size() const { return stride_ + convolution_.scratch_size(); }
  [[nodiscard]] std::size_t bytes() const { return chirp_.bytes() + convolution_.bytes(); }

 private:
  const Loops<T>* loops_;
  ChirpShape shape_;
  std::size_t period_;
  std::size_t stride_;
  Buffer<T> chirp_;
  Convolution<T> convolution_;
};

}  // namespace mimofft::detail

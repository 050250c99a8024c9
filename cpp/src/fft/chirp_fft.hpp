#pragma once

#include <cstddef>
#include <memory>

#include "base/memory.hpp"
#include "base/team.hpp"
#include "fft/fftw.hpp"
#include "simd/instruction_set.hpp"

namespace mimofft::detail {

template <class T>
class Pipeline;

/// Whether a length has a prime factor so large that a ChirpFft beats FFTW.
bool suits_chirp(std::size_t length);

/// Bluestein's transform: a DFT of any length as a convolution of a convenient one. FFTW has the
/// same algorithm, but a Pipeline convolves faster, on several threads, and without allocating.
template <class T>
class ChirpFft {
 public:
  ChirpFft(const Loops<T>& loops, Transform transform, std::size_t length, Effort effort);
  ~ChirpFft();

  /// The scratch must have been through `prepare` once.
  void operator()(const T* in, T* out, const Team<T>& team) const;

  [[nodiscard]] std::size_t scratch_size() const;
  void prepare(T* scratch) const;
  [[nodiscard]] bool allocates() const;
  [[nodiscard]] std::size_t bytes() const;

 private:
  const Loops<T>* loops_;
  Transform transform_;
  std::size_t in_count_;
  std::size_t out_count_;
  std::size_t stride_;
  Buffer<T> chirp_;
  std::unique_ptr<const Pipeline<T>> convolution_;
};

}  // namespace mimofft::detail

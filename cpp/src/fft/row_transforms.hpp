#pragma once

#include <cstddef>
#include <optional>

#include "fft/chirp_transform.hpp"
#include "fft/fftw.hpp"
#include "fft/mixed_fft.hpp"

namespace mimofft::detail {

/// The same transform on each of a frame's rows, by whichever method suits their length.
template <class T>
class RowTransforms {
 public:
  /// Without a `transform`, complex rows are only copied.
  RowTransforms(const Loops<T>& loops, std::optional<Transform> transform, std::size_t length,
                FftRows rows, Effort effort);

  void operator()(const T* in, std::ptrdiff_t in_stride, T* out, std::ptrdiff_t out_stride,
                  const Team<T>& team) const;

  /// Whether it works only with the strides that it was given at the start.
  [[nodiscard]] bool has_fixed_strides() const { return together_; }

  /// In bytes, of every row.
  [[nodiscard]] std::size_t alignment() const { return fft_ ? Fft<T>::alignment() : sizeof(T); }

  [[nodiscard]] std::size_t scratch_size() const {
    return chirp_ ? chirp_->scratch_size() : mixed_ ? mixed_->scratch_size() : 0;
  }
  [[nodiscard]] bool allocates() const { return fft_ && fft_->allocates(); }
  [[nodiscard]] std::size_t bytes() const {
    return chirp_ ? chirp_->bytes() : mixed_ ? mixed_->bytes() : 0;
  }

 private:
  std::size_t length_;
  std::size_t count_;
  bool together_ = false;
  std::optional<Fft<T>> fft_;
  std::optional<MixedFft<T>> mixed_;
  std::optional<ChirpTransform<T>> chirp_;
};

}  // namespace mimofft::detail

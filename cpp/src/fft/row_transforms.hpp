#pragma once

#include <cstddef>
#include <optional>

#include "fft/chirp_transform.hpp"
#include "fft/fftw.hpp"
#include "fft/mixed_fft.hpp"

namespace mimofft::detail {

/// The same transform on each of a frame's rows, by whichever method suits their length. If that is
/// a short transform, the half spectrum of a real row needs the room of a whole one.
template <class T>
class RowTransforms {
 public:
  /// Without a `transform`, complex rows are only copied. An inverse transform may assume zeros in
  /// the bins that lie further than `reach` from bin 0, either way round.
  RowTransforms(const Loops<T>& loops, std::optional<Transform> transform, std::size_t length,
                FftRows rows, Effort effort, std::size_t reach = max_length);

  void operator()(const T* in, std::ptrdiff_t in_stride, T* out, std::ptrdiff_t out_stride,
                  const Team<T>& team) const;

  /// Whether it works only with the strides that it was given at the start.
  [[nodiscard]] bool has_fixed_strides() const { return together_; }

  /// Whether its rows must pass `Fft::can_use`.
  [[nodiscard]] bool needs_alignment() const { return fft_.has_value(); }

  /// Whether a real row gets its whole spectrum, and not only the lower half.
  [[nodiscard]] bool mirrors() const {
    return short_fft_ != nullptr || (mixed_ && mixed_->mirrors());
  }

  [[nodiscard]] std::size_t scratch_size() const {
    return chirp_ ? chirp_->scratch_size() : mixed_ ? mixed_->scratch_size() : 0;
  }
  [[nodiscard]] bool allocates() const { return fft_ && fft_->allocates(); }
  [[nodiscard]] std::size_t bytes() const {
    return chirp_ ? chirp_->bytes() : mixed_ ? mixed_->bytes() : 0;
  }

 private:
  void run_short_fft(const T* in, T* out) const;

  const Loops<T>* loops_;
  std::optional<Transform> transform_;
  std::size_t length_;
  std::size_t count_;
  bool together_ = false;
  std::optional<Fft<T>> fft_;
  typename ShortFft<T>::Loop short_fft_ = nullptr;
  Buffer<T> twiddles_;
  std::optional<MixedFft<T>> mixed_;
  std::optional<ChirpTransform<T>> chirp_;
};

}  // namespace mimofft::detail

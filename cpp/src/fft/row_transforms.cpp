#include "fft/row_transforms.hpp"

#include <algorithm>

#include "base/roots_of_unity.hpp"
#include "base/thread_pool.hpp"
#include "fft/good_length.hpp"

namespace mimofft::detail {
namespace {

template <class T>
Buffer<T> make_twiddles(const ShortFft<T>& fft, std::size_t width, bool forward) {
  const RootsOfUnity roots(fft.first * fft.second);
  Buffer<T> twiddles(4 * (fft.first - 1) * fft.second);
  T* next = twiddles.data();
  for (std::size_t column = 0; column < fft.second; column += width) {
    for (std::size_t k = 1; k < fft.first; ++k, next += 2 * width) {
      for (std::size_t j = column; j < column + width; ++j, next += 2) {
        const Complex root = forward ? std::conj(roots[k * j]) : roots[k * j];
        next[0] = next[1] = static_cast<T>(root.real());
        next[2 * width] = static_cast<T>(-root.imag());
        next[2 * width + 1] = static_cast<T>(root.imag());
      }
    }
  }
  return twiddles;
}

}  // namespace

template <class T>
RowTransforms<T>::RowTransforms(const Loops<T>& loops, std::optional<Transform> transform,
                                std::size_t length, FftRows rows, Effort effort, std::size_t reach)
    : loops_(&loops), transform_(transform), length_(length), count_(rows.count) {
  if (!transform) return;
  const bool complex = !is_real(*transform);
  if (suits_mixed(length, !complex, loops.width)) {
    mixed_.emplace(loops, *transform, length);
    return;
  }
  if (length <= max_length / 2 && !is_smooth(length, 43)) {
    chirp_.emplace(loops, ChirpShape::dft(*transform, length));
    return;
  }
  if (const ShortFft<T>* own = loops.short_fft(length, !complex)) {
    const bool forward = is_forward(*transform);
    std::size_t pruning = std::size(own->inverse) - 1;
    while (pruning > 0 && reach > length >> (pruning + 1)) --pruning;
    short_fft_ = forward ? own->forward : own->inverse[pruning];
    twiddles_ = make_twiddles(*own, loops.width, forward);
    return;
  }
  // FFTW has a single routine for each short length, which it can vectorise only across rows.
  together_ = complex && count_ > 1 && length <= (count_ * sizeof(T) >= 16 ? 64 : 32);
  fft_.emplace(*transform, length, effort, together_ ? rows : FftRows{});
}

template <class T>
void RowTransforms<T>::operator()(const T* in, std::ptrdiff_t in_stride, T* out,
                                  std::ptrdiff_t out_stride, const Team<T>& team) const {
  for_each_task(team.size, together_ ? 1 : count_, [&](std::size_t row, std::size_t member) {
    const T* from = in + static_cast<std::ptrdiff_t>(row) * in_stride;
    T* to = out + static_cast<std::ptrdiff_t>(row) * out_stride;
    if (short_fft_ != nullptr) {
      run_short_fft(from, to);
    } else if (fft_) {
      (*fft_)(from, to);
    } else if (mixed_) {
      (*mixed_)(from, to, team.only(member).scratch());
    } else if (chirp_) {
      (*chirp_)(from, to, count_ == 1 ? team : team.only(member));
    } else {
      std::copy_n(from, 2 * length_, to);
    }
  });
}

template <class T>
void RowTransforms<T>::run_short_fft(const T* in, T* out) const {
  if (transform_ == Transform::real_forward) {
    loops_->widen(in, out, length_);
    short_fft_(twiddles_.data(), out, out);
  } else if (transform_ == Transform::real_inverse) {
    T* spectrum = const_cast<T*>(in);  // A real inverse transform may destroy its input.
    loops_->mirror(spectrum, length_);
    short_fft_(twiddles_.data(), spectrum, spectrum);
    loops_->narrow(spectrum, out, length_);
  } else {
    short_fft_(twiddles_.data(), in, out);
  }
}

template class RowTransforms<float>;
template class RowTransforms<double>;

}  // namespace mimofft::detail

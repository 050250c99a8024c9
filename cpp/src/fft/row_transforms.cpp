#include "fft/row_transforms.hpp"

#include <algorithm>

#include "base/thread_pool.hpp"
#include "fft/cost_model.hpp"

namespace mimofft::detail {

template <class T>
RowTransforms<T>::RowTransforms(const Loops<T>& loops, std::optional<Transform> transform,
                                std::size_t length, FftRows rows, Effort effort)
    : length_(length), count_(rows.count) {
  if (!transform) return;
  const bool complex = !is_real(*transform);
  const RowAlgorithm algorithm = CostModel<T>(loops).row_algorithm(length, !complex);
  if (algorithm == RowAlgorithm::mixed) {
    mixed_.emplace(loops, *transform, length);
    return;
  }
  if (algorithm == RowAlgorithm::chirp) {
    chirp_.emplace(loops, ChirpShape::dft(*transform, length));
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
    if (fft_) {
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

template class RowTransforms<float>;
template class RowTransforms<double>;

}  // namespace mimofft::detail

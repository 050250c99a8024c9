#include "fft/convolution.hpp"

#include "base/thread_pool.hpp"
#include "fft/cost_model.hpp"
#include "fft/fftw.hpp"

namespace mimofft::detail {

template <class T>
Convolution<T>::Convolution(const Loops<T>& loops, const Buffer<Complex>& taps)
    : loops_(&loops),
      lanes_(CostModel<T>(loops).convolution_lanes(taps.size())),
      group_size_(lanes_.width * lanes_.points(taps.size())),
      fft_(loops, lanes_, taps.size(), 1),
      inverse_fft_(loops, lanes_, taps.size(), 1, taps.size()),
      spectrum_(2 * lanes_.groups() * group_size_) {
  Buffer<Complex> natural(taps.size());
  Fft<double>(Transform::forward, taps.size(), Effort::estimate)(
      reinterpret_cast<const double*>(taps.data()), reinterpret_cast<double*>(natural.data()));
  // Unpruned, both transforms have the same radices, and so the same order.
  const std::vector<std::uint32_t> offsets = fft_.offsets();
  for (std::size_t k = 0; k < offsets.size(); ++k) {
    for (std::size_t group = 0; group < lanes_.groups(); ++group) {
      T* point = spectrum_.data() + 2 * group * group_size_ + offsets[k];
      for (std::size_t lane = 0; lane < lanes_.width; ++lane) {
        const Complex gain = natural.data()[lanes_.residue(group, lane) + lanes_.modulus * k] /
                             static_cast<double>(taps.size());
        point[2 * lane] = static_cast<T>(gain.real());
        point[2 * lane + 1] = static_cast<T>(gain.imag());
      }
    }
  }
}

template <class T>
void Convolution<T>::operator()(T* row, const Team<T>& team) const {
  const Groups<T> groups{team.scratch() + fft_.scratch_size(), fft_.row_stride(), 0};
  fft_.split({row}, 1, groups, team);
  for_each_task(team.size, lanes_.groups(), [&](std::size_t group, std::size_t /*member*/) {
    T* points = groups.at(0, group);
    Fetch none;
    fft_.finish(group, points, none);
    loops_->modulate(points, spectrum_.data() + 2 * group * group_size_, points, group_size_);
    inverse_fft_.start(group, points, points, none);
  });
  inverse_fft_.merge(groups, {row}, 1, team);
}

template class Convolution<float>;
template class Convolution<double>;

}  // namespace mimofft::detail

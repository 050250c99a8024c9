#include "fft/convolution.hpp"

namespace mimofft::detail {

template <class T>
Convolution<T>::Convolution(const Loops<T>& loops, const Buffer<Complex>& taps)
    : loops_(&loops),
      forward_(Transform::forward, taps.size(), Effort::estimate),
      inverse_(Transform::inverse, taps.size(), Effort::estimate),
      spectrum_(2 * taps.size()) {
  Buffer<double> exact(spectrum_.size());
  Fft<double>(Transform::forward, taps.size(), Effort::estimate)(
      reinterpret_cast<const double*>(taps.data()), exact.data());
  for (std::size_t i = 0; i < exact.size(); ++i) {
    spectrum_.data()[i] = static_cast<T>(exact.data()[i] / static_cast<double>(taps.size()));
  }
}

template <class T>
void Convolution<T>::operator()(T* row, const Team<T>& team) const {
  forward_(row, team.scratch());
  loops_->modulate(team.scratch(), spectrum_.data(), team.scratch(), spectrum_.size() / 2);
  inverse_(team.scratch(), row);
}

template class Convolution<float>;
template class Convolution<double>;

}  // namespace mimofft::detail

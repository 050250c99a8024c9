#include "stream/run/chirp.hpp"

#include <algorithm>

#include "stream/design/spectra.hpp"

namespace mimofft::detail {
namespace {

std::size_t convolution_size(std::size_t least) {
  std::size_t size = 4;
  while (size < least) size *= 2;
  return size / 4 * 3 >= least ? size / 4 * 3 : size;
}

void transform(const Fft<double>& fft, const Buffer<Complex>& in, Buffer<Complex>& out) {
  fft(reinterpret_cast<const double*>(in.data()), reinterpret_cast<double*>(out.data()));
}

}  // namespace

ChirpSum::ChirpSum(Harmonic first, std::size_t count, std::size_t length, Ratio ratio,
                   std::size_t outputs)
    : first_(first),
      length_(static_cast<double>(length)),
      size_(convolution_size(count + outputs - 1)),
      forward_(Transform::forward, size_, Effort::estimate),
      inverse_(Transform::inverse, size_, Effort::estimate),
      before_(count),
      shifted_(count),
      after_(outputs),
      filter_(size_),
      signal_(size_),
      spectrum_(size_) {
  // exp(i pi k spacing / length), with whole turns taken out in integers.
  const auto half_turns = [&](Wide k) {
    const Wide turn = Wide{2} * length * ratio.outputs;
    return phasor(static_cast<double>(k * ratio.inputs % turn) / static_cast<double>(turn));
  };
  // 2 k j = k^2 + j^2 - (j - k)^2.
  std::fill_n(signal_.data(), size_, Complex());
  for (std::size_t k = 0; k < count; ++k) {
    before_[k] = half_turns(Wide{k} * k);
    signal_.data()[(size_ - k) % size_] = std::conj(before_[k]);
  }
  for (std::size_t j = 0; j < outputs; ++j) {
    const Complex chirp = half_turns(Wide{j} * j);
    const Complex carrier = half_turns(Wide{2} * j * static_cast<std::uint64_t>(std::abs(first)));
    signal_.data()[j] = std::conj(chirp);
    after_[j] = chirp * (first < 0 ? std::conj(carrier) : carrier) / static_cast<double>(size_);
  }
  transform(forward_, signal_, filter_);
}

void ChirpSum::start_at(double instant) {
  const double step = instant / length_;
  fill_phasors(static_cast<double>(first_) * step, step, count(), shifted_.data());
  std::transform(shifted_.begin(), shifted_.end(), before_.begin(), shifted_.begin(), times);
}

template <class T>
void ChirpSum::add(const std::complex<T>* coefficients, Complex* sums) {
  Complex* signal = signal_.data();
  Complex* spectrum = spectrum_.data();
  for (std::size_t k = 0; k < count(); ++k) signal[k] = times(coefficients[k], shifted_[k]);
  std::fill(signal + count(), signal + size_, Complex());
  transform(forward_, signal_, spectrum_);
  for (std::size_t k = 0; k < size_; ++k) spectrum[k] = times(spectrum[k], filter_.data()[k]);
  transform(inverse_, spectrum_, signal_);
  for (std::size_t j = 0; j < after_.size(); ++j) sums[j] += times(signal[j], after_[j]);
}

template void ChirpSum::add(const std::complex<float>*, Complex*);
template void ChirpSum::add(const std::complex<double>*, Complex*);

}  // namespace mimofft::detail

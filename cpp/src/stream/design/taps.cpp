#include "stream/design/taps.hpp"

#include "base/checks.hpp"
#include "base/memory.hpp"
#include "fft/fftw.hpp"
#include "model/table.hpp"

namespace mimofft::detail {
namespace {

template <class Tap>
Kernels sample(const Spectra& weights, std::size_t length, Reach reach, const Route& route) {
  const std::size_t channels = weights.front().width;
  const std::size_t count = reach.taps() * route.up;
  require_memory(2.0 * sizeof(Tap) * count * channels * weights.size(),
                 join("a stream with kernels of ", count, " taps").c_str());
  std::vector<Tap> taps(weights.size() * channels * count);
  const Fft<double> inverse(Transform::inverse, length, Effort::estimate);
  Buffer<Complex> spectrum(length);
  Buffer<Complex> kernel(length);
  for (std::size_t r = 0; r < weights.size(); ++r) {
    for (std::size_t phase = 0; phase < route.up; ++phase) {
      const double instant = static_cast<double>(phase) / static_cast<double>(route.up);
      const std::vector<Complex> bins = fold_weights(weights[r], {length}, instant);
      for (std::size_t m = 0; m < channels; ++m) {
        for (std::size_t k = 0; k < length; ++k) spectrum.data()[k] = bins[k * channels + m];
        inverse(reinterpret_cast<double*>(spectrum.data()),
                reinterpret_cast<double*>(kernel.data()));
        Tap* next = &taps[(r * channels + m) * count + phase];
        for (std::int64_t delay = -reach.future; delay <= reach.past; ++delay) {
          const Complex value = kernel.data()[fold(delay, length)] / static_cast<double>(length);
          if constexpr (std::is_same_v<Tap, double>) {
            next[(delay + reach.future) * route.up] = value.real();
          } else {
            next[(delay + reach.future) * route.up] = value;
          }
        }
      }
    }
  }
  return {std::move(taps), weights.size(), channels,
          route.up,        route.down,     reach.future * static_cast<std::int64_t>(route.up)};
}

}  // namespace

std::vector<Complex> fold_weights(const Spectrum& weights, Grid grid, double instant) {
  std::vector<Complex> bins(grid.length * weights.width);
  const Complex step = phasor(instant / static_cast<double>(grid.length));
  // Whole turns are taken out in integers, or their rounding would pass for an error.
  const std::size_t whole = fold(std::llround(instant), grid.length);
  const auto exact = [&](Harmonic n) {
    const auto turns = static_cast<double>(fold(n, grid.length) * whole % grid.length) +
                       static_cast<double>(n) * (instant - std::round(instant)) +
                       grid.offset * instant;
    return phasor(turns / static_cast<double>(grid.length));
  };
  Complex turn;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    const Harmonic n = weights.harmonics[i];
    const bool follows = i % 64 != 0 && n == weights.harmonics[i - 1] + 1;
    turn = follows ? times(turn, step) : exact(n);
    Complex* bin = &bins[fold(n, grid.length) * weights.width];
    for (std::size_t m = 0; m < weights.width; ++m) bin[m] += times(turn, weights.at(i)[m]);
  }
  return bins;
}

Filters cut_to_taps(const Spectra& weights, std::size_t length, Reach reach, const Route& route,
                    bool real) {
  return {(real ? sample<double> : sample<Complex>)(weights, length, reach, route), route};
}

}  // namespace mimofft::detail

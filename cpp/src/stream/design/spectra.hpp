#pragma once

#include <cmath>
#include <cstddef>
#include <vector>

#include "base/phasor.hpp"
#include "fft/good_length.hpp"
#include "model/fold.hpp"

// Throughout the design, frequencies are in cycles per input sample and times in input samples.
namespace mimofft::detail {

/// Frequencies that repeat with the sampling rate. Its bins lie at `positions` / `length`, rising
/// within -1/2 to 1/2, and harmonic n lies a whole number of cycles from bin n mod `size()`.
struct Grid {
  std::size_t length = 0;
  std::vector<double> positions;

  /// All whole positions. For a real system those from 0 on will do: the others mirror them.
  static Grid even(std::size_t length, bool real) {
    Grid grid{length, std::vector<double>(real ? length / 2 + 1 : length)};
    double position = real ? 0 : -static_cast<double>(length) / 2;
    for (double& own : grid.positions) own = position++;
    return grid;
  }

  [[nodiscard]] std::size_t size() const { return positions.size(); }
  [[nodiscard]] double position(Harmonic n) const {
    const std::size_t bin = fold(n, size());
    const Harmonic cycles = (n - static_cast<Harmonic>(bin)) / static_cast<Harmonic>(size());
    return positions[bin] + static_cast<double>(cycles) * static_cast<double>(length);
  }
  [[nodiscard]] double frequency(Harmonic n) const {
    return position(n) / static_cast<double>(length);
  }
};

/// One input's responses, or one output's weights, at rising harmonics of a grid.
struct Spectrum {
  std::vector<Harmonic> harmonics;
  std::size_t width = 0;  ///< Values per harmonic
  std::vector<Complex> values;

  [[nodiscard]] std::size_t size() const { return harmonics.size(); }
  [[nodiscard]] Complex* at(std::size_t i) { return values.data() + i * width; }
  [[nodiscard]] const Complex* at(std::size_t i) const { return values.data() + i * width; }
};
using Spectra = std::vector<Spectrum>;

inline Fold fold_of(const Spectra& spectra, const Grid& grid) {
  return {grid.size(), spectra.size(),
          [&](std::size_t r) -> const std::vector<Harmonic>& { return spectra[r].harmonics; }};
}

inline double times(double a, double b) { return a * b; }

inline Complex dot(const Complex* a, const Complex* b, std::size_t count) {
  Complex sum;
  for (std::size_t i = 0; i < count; ++i) sum += times(a[i], b[i]);
  return sum;
}

template <class T>
void add_multiple(T* __restrict sums, T factor, const T* __restrict values, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) sums[i] += times(factor, values[i]);
}

/// Fills `out[k]` with phasor(first + k * step).
inline void fill_phasors(double first, double step, std::size_t count, Complex* out) {
  constexpr std::size_t exact_every = 64;
  const Complex turn = phasor(step);
  for (std::size_t k = 0; k < count; ++k) {
    if (k % exact_every != 0) {
      out[k] = times(out[k - 1], turn);
      continue;
    }
    const auto index = static_cast<double>(k);
    out[k] = phasor(first - std::rint(first) + std::fma(index, step, -std::rint(index * step)));
  }
}

/// Number k of a sequence that covers 0 to 1 evenly and falls on no grid.
inline double scattered(std::size_t k) {
  return std::fmod(0.6180339887498949 * static_cast<double>(k + 1), 1.0);
}

}  // namespace mimofft::detail

#pragma once

#include <cmath>
#include <cstddef>
#include <vector>

#include "base/phasor.hpp"

namespace mimofft::detail {

/// The frequencies (n + offset) / length, in cycles per input sample.
struct Grid {
  std::size_t length = 0;
  double offset = 0;

  [[nodiscard]] double frequency(Harmonic n) const {
    return (static_cast<double>(n) + offset) / static_cast<double>(length);
  }
};

/// One input's responses, or one output's weights, at rising points of a grid. Unlike a Table, it
/// may be empty.
struct Spectrum {
  std::vector<Harmonic> harmonics;
  std::size_t width = 0;  ///< Values per harmonic
  std::vector<Complex> values;

  [[nodiscard]] std::size_t size() const { return harmonics.size(); }
  [[nodiscard]] Complex* at(std::size_t i) { return values.data() + i * width; }
  [[nodiscard]] const Complex* at(std::size_t i) const { return values.data() + i * width; }
};
using Spectra = std::vector<Spectrum>;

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

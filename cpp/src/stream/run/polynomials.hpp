#pragma once

#include <array>
#include <cmath>

#include "base/phasor.hpp"
#include "simd/filters/loops.hpp"
#include "stream/run/interpolator.hpp"
#include "stream/run/method.hpp"

namespace mimofft::detail {

/// An interpolator's weights as polynomials in the instant, each good for a piece of a sample.
template <class T>
struct Polynomials {
  Polynomials(const Interpolator& interpolator, std::size_t lanes)
      : vectors(divide_up(interpolator.taps, lanes)) {
    // Through Chebyshev's points, a tone that turns by 2 a in a piece is wrong by 2 (a / 2)^n / n!.
    const double allowed = std::max(interpolator.tolerance / 4, sizeof(T) == 4 ? 1e-8 : 0);
    // A higher degree costs less than a table that leaves the first cache.
    do {
      const auto points = static_cast<double>(++degree + 1);
      const double turn = 4 * std::pow(allowed * std::tgamma(points + 1) / 2, 1 / points);
      pieces = static_cast<std::size_t>(std::ceil(two_pi * interpolator.edge / turn));
    } while (degree < highest_degree && pieces * vectors * (degree + 1) * lanes * sizeof(T) > 20e3);

    // Rounding may carry an instant to the very end, so there is a piece to spare.
    const std::size_t piece_size = vectors * (degree + 1) * lanes;
    weights = Scratch<T>((pieces + 1) * piece_size);
    for (std::size_t piece = 0; piece <= pieces; ++piece) {
      const auto fitted = fit(interpolator, piece);
      for (std::size_t tap = 0; tap < interpolator.taps; ++tap) {
        const std::size_t at = vectors * lanes - interpolator.taps + tap;
        T* to =
            weights.data() + piece * piece_size + at / lanes * (degree + 1) * lanes + at % lanes;
        for (std::size_t k = 0; k <= degree; ++k) to[k * lanes] = static_cast<T>(fitted[tap][k]);
      }
    }
  }

  /// Each tap's coefficients, the highest power's first, by Lagrange's formula.
  [[nodiscard]] std::vector<std::array<double, highest_degree + 1>> fit(
      const Interpolator& interpolator, std::size_t piece) const {
    const auto point = [&](std::size_t k) {
      return (1 - std::cos(two_pi / 2 * (k + 0.5) / static_cast<double>(degree + 1))) / 2;
    };
    const auto at = [&](double u) { return interpolator.weights((piece + u) / pieces); };
    // Fitting only the change over the piece keeps the rounding small.
    const std::vector<double> middle = at(0.5);
    std::vector<std::array<double, highest_degree + 1>> sums(interpolator.taps);
    for (std::size_t k = 0; k <= degree; ++k) {
      std::array<double, highest_degree + 1> basis{1};
      double scale = 1;
      for (std::size_t other = 0; other <= degree; ++other) {
        if (other == k) continue;
        for (std::size_t i = degree; i > 0; --i) basis.at(i) -= point(other) * basis.at(i - 1);
        scale /= point(k) - point(other);
      }
      const std::vector<double> values = at(point(k));
      for (std::size_t tap = 0; tap < sums.size(); ++tap) {
        for (std::size_t i = 0; i <= degree; ++i) {
          sums[tap].at(i) += (values[tap] - middle[tap]) * scale * basis.at(i);
        }
      }
    }
    for (std::size_t tap = 0; tap < sums.size(); ++tap) sums[tap].at(degree) += middle[tap];
    return sums;
  }

  std::size_t degree = 1;
  std::size_t vectors;
  std::size_t pieces = 0;
  Scratch<T> weights;
};

}  // namespace mimofft::detail

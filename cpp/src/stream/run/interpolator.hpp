#pragma once

#include <cstddef>
#include <vector>

namespace mimofft::detail {

/// A short filter that gives an oversampled signal between its samples: a sinc under a Kaiser
/// window.
struct Interpolator {
  std::size_t taps = 0;  ///< A multiple of 4
  double edge = 0;       ///< The signal's highest frequency, in cycles per sample
  double tolerance = 0;

  /// The shortest whose error is at most `tolerance` times a tone up to `edge`, or else rounding.
  /// `edge` is at most 0.3.
  static Interpolator reaching(double edge, double tolerance);

  /// For the instant `fraction`, from 0 to 1, the weights of samples 1 - taps / 2 to taps / 2.
  [[nodiscard]] std::vector<double> weights(double fraction) const;
};

}  // namespace mimofft::detail

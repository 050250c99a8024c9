#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "stream/design/design.hpp"
#include "stream/design/passband.hpp"
#include "stream/design/sampler.hpp"
#include "stream/run/filters.hpp"

// Measures the taps that run, knowing nothing of how they were found.
namespace mimofft::detail {

/// What the outputs should be.
struct Target {
  /// They are the inputs after this and the postfilters,
  Passband passband;

  /// or else, if this is given, what its weights would make of the samples.
  std::function<std::optional<Spectra>(const Grid&)> weights = nullptr;
};

/// What filters do to the band in exact arithmetic.
struct Sweep {
  /// The largest error for a tone of amplitude 1, over all inputs, outputs and instants, relative
  /// to the postfilter's largest gain. It includes a margin for what lies between the samples.
  double peak = 0;
  double worst_frequency = 0;
  std::vector<double> worst_frequencies;  ///< One per input

  /// For each output, the mean square of the error that the inputs' power leaves, and the noise.
  std::vector<double> mean_squares;
  std::vector<double> powers;  ///< Of the inputs, if the stream estimates

  double resolution = 0;  ///< The widest gap between the frequencies that were looked at
  bool took_every_phase = false;
};

/// Looks at every edge and detail, and `density` times at each ripple that filters and system
/// together can have. `noise` is a covariance, or empty.
Sweep sweep(Sampler& sampler, const Filters& filters, const Target& target,
            const std::vector<Complex>& noise, double density);

/// Runs tones through the runner itself, rounding and all, and completes the report. They lie at
/// the sweep's worst frequencies and, unless the filters are long, at the edges and across the
/// band.
Design finish(Sampler& sampler, const Filters& filters, const Target& target, const Sweep& swept);

}  // namespace mimofft::detail

#pragma once

#include <cstdint>
#include <vector>

#include "stream/design/sampler.hpp"
#include "stream/design/series.hpp"

// The second moments of the samples and of the wanted signals: all that least squares need.
namespace mimofft::detail {

/// The variance of each channel, without noise.
std::vector<double> channel_powers(Sampler& sampler);

/// A row is one output at one phase: row r * phases + i is signal r at the instant i / phases.
/// Each channel is divided by its scale.
template <class T>
struct Moments {
  Series<T> samples;  ///< Term k is E y[p] y[p - k]^H, for k below `taps`
  Series<T> cross;    ///< Term k is E x y[lookahead - k]^H, for k below twice `taps`

  /// For each output: its variance, and the error of filters without any limit.
  std::vector<double> powers;
  std::vector<double> least_errors;
};

struct MomentsWanted {
  std::size_t taps;
  std::int64_t lookahead;
  std::size_t phases;
  std::vector<double> scales;
  std::vector<Complex> noise;  ///< The covariance, after scaling
};

/// They belong to tones at the bins of a survey, so they are those of a true signal whatever the
/// survey misses. Throws Indefinite.
template <class T>
Moments<T> measure_moments(Sampler& sampler, const MomentsWanted& wanted);

}  // namespace mimofft::detail

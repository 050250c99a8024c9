#pragma once

#include <vector>

#include "stream/run/frame.hpp"

// The error of a stream is the largest, over all outputs and instants, for a tone of amplitude 1
// anywhere in one input's band. It is taken from the true signal or, if regularized, from what
// kernels of unlimited length would give.
namespace mimofft::detail {

struct Sweep {
  double error = 0;
  std::vector<double> worst_frequencies;  ///< One per input
};

/// What cutting the input into frames costs in exact arithmetic: between every two harmonics of
/// the frame, where a tone wraps round worst, at the edges, and at both ends of the block.
Sweep sweep(Sampler& sampler, const Recipe& recipe, const Spectra& weights, const Framing& framing);

/// The error of tones that go through the runner itself, rounding and all: at the sweep's worst
/// frequencies, at the edges, and scattered over the band.
double run_tones(Sampler& sampler, const Recipe& recipe, FrameRunner& runner, Ratio ratio,
                 Dtype dtype, const Sweep& swept);

}  // namespace mimofft::detail

#pragma once

#include <vector>

#include "stream/design/blend.hpp"
#include "stream/run/streamer.hpp"

// The error of a stream is the largest, over all outputs and instants, for a tone of amplitude 1
// anywhere in one input's band. It is taken from the true signal or, if regularized, from what
// kernels of unlimited length would give.
namespace mimofft::detail {

struct Sweep {
  double error = 0;
  std::vector<double> worst_frequencies;  ///< One per input
};

/// The filters' error in exact arithmetic: between every two points of the grid of `length` on
/// which they were made, at the edges, and at the hardest instants.
Sweep sweep(Sampler& sampler, const Recipe& recipe, const Filters& filters, std::size_t length);

/// The error of tones that go through the runner itself, rounding and all: at the sweep's worst
/// frequencies, at the edges, and scattered over the band.
double run_tones(Sampler& sampler, const Recipe& recipe, const Filters& filters,
                 const RunOptions& options, const Sweep& swept);

}  // namespace mimofft::detail

#pragma once

#include <optional>

#include "stream/run/filters.hpp"

namespace mimofft::detail {

struct Thinned {
  Filters filters;
  double error;  ///< A bound on what was added, for a tone of amplitude 1
};

/// In the time domain, where short kernels run, a tap of zero costs nothing. This zeroes the
/// smallest taps of each phase, which adds at most `allowed` to the error, or returns nothing if
/// that would save little. The scales are each channel's largest response, and each output's.
std::optional<Thinned> thin(const Filters& filters, const std::vector<double>& channel_scales,
                            const std::vector<double>& output_scales, double allowed);

}  // namespace mimofft::detail

#pragma once

#include "stream/design/spectra.hpp"
#include "stream/run/filters.hpp"

namespace mimofft::detail {

/// What an output at `instant` takes from each bin of each channel, as [bin][channel].
std::vector<Complex> fold_weights(const Spectrum& weights, Grid grid, double instant);

/// Samples the kernels that have these spectra on a grid of `length`, at the route's rate, and cuts
/// them to the reach.
Filters cut_to_taps(const Spectra& weights, std::size_t length, Reach reach, const Route& route,
                    bool real);

}  // namespace mimofft::detail

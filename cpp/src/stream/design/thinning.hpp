#pragma once

#include <optional>

#include "stream/design/sampler.hpp"

namespace mimofft::detail {

/// In the time domain, where short kernels run, a tap of zero costs nothing. This zeroes the
/// smallest taps of each phase, which adds about `allowed` to the error at most. If all but one of
/// a phase's taps add up to less than `negligible` times that one, they go whatever they add.
/// Returns nothing if little would be saved.
std::optional<Kernels> thin(const Kernels& kernels, const Sampler& sampler, double allowed,
                            double negligible);

}  // namespace mimofft::detail

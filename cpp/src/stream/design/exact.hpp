#pragma once

#include "stream/design/design.hpp"
#include "stream/design/sampler.hpp"

namespace mimofft::detail {

/// Refuses, saying what to change, if the attenuation or the latency cannot be reached. Throws
/// SingularSystem.
Design design_exact(Sampler& sampler);

}  // namespace mimofft::detail

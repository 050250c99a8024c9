#pragma once

#include "stream/design/design.hpp"
#include "stream/design/sampler.hpp"

namespace mimofft::detail {

/// The filters of least mean-square error within the request's latency. Their length doubles until
/// more would gain next to nothing.
Design design_estimator(Sampler& sampler);

}  // namespace mimofft::detail

#pragma once

#include <limits>

#include "stream/design/request.hpp"
#include "stream/run/filters.hpp"

namespace mimofft::detail {

/// Filters that have been checked, and the report on them. It keeps nothing of the system.
struct Design {
  Filters filters;
  std::optional<std::size_t> block;  ///< To run them with; none leaves the choice to the runner
  std::vector<Band> bands = {};
  double attenuation = std::numeric_limits<double>::quiet_NaN();  ///< Reached, in dB
};

/// Refuses, saying what to change, if the attenuation cannot be reached. Throws SingularSystem.
Design design_stream(const StreamRequest& request);

}  // namespace mimofft::detail

#pragma once

#include <limits>
#include <optional>
#include <vector>

#include "stream/design/request.hpp"
#include "stream/run/filters.hpp"

namespace mimofft::detail {

/// Filters that have been checked, and the report on them. It keeps nothing of the system.
struct Design {
  Filters filters;
  std::optional<std::size_t> block;  ///< To run them with; none leaves the choice to the runner
  std::vector<Band> bands = {};
  double attenuation = std::numeric_limits<double>::quiet_NaN();  ///< Reached, in dB
  double resolution = std::numeric_limits<double>::quiet_NaN();   ///< Of the check
  std::vector<double> expected_error = {};                        ///< Empty if no noise is known
};

/// An exact design is refused, saying what to change, if its attenuation or its latency cannot be
/// reached. Throws SingularSystem.
Design design_stream(const StreamRequest& request);

}  // namespace mimofft::detail

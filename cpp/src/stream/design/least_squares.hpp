#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "stream/design/moments.hpp"
#include "stream/run/filters.hpp"

namespace mimofft::detail {

/// The look-aheads that filters of `taps` choose among end here, counted from the system's delay.
constexpr std::int64_t farthest_lookahead(std::size_t taps) {
  return static_cast<std::int64_t>(taps - taps / 8);
}

struct LookaheadRule {
  std::int64_t origin;               ///< The system's delay, or `most` if that is less
  std::optional<std::int64_t> most;  ///< Allowed by the latency
  std::int64_t spare = 0;            ///< Of `most`, given up to the block if that costs little
};

struct LeastSquaresFilters {
  Kernels kernels;
  std::vector<double> errors;  ///< Each output's mean square, as the moments have it
  bool settled;                ///< Whether longer filters would gain next to nothing
};

/// Of `wanted.taps`, or fewer if those settle. `longest` is the end of the progress. Throws
/// Indefinite.
LeastSquaresFilters least_squares_filters(Sampler& sampler, const MomentsWanted& wanted,
                                          const LookaheadRule& rule, const Route& route,
                                          std::size_t longest);

}  // namespace mimofft::detail

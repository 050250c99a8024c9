#include "stream/design/guard.hpp"

#include <algorithm>
#include <cmath>

namespace mimofft::detail {

Intervals widen(const Intervals& band, double margin) {
  Intervals wide;
  for (const auto [low, high] : band) {
    if (!wide.empty() && low - margin <= wide.back().high) {
      wide.back().high = std::max(wide.back().high, high + margin);
    } else {
      wide.push_back({low - margin, high + margin});
    }
  }
  return wide;
}

Crowd largest_crowd(const std::vector<Intervals>& bands, double guard) {
  constexpr double rounding = 1e-9;
  Intervals all;
  for (const Intervals& band : bands) {
    for (const Interval& one : widen(band, guard / 2)) all.push_back(one);
  }
  // A crowd grows only where an interval begins.
  Crowd largest;
  for (const Interval& start : all) {
    double unknowns = 0;
    for (const auto [low, high] : all) {
      unknowns +=
          std::floor(high - start.low + rounding) - std::ceil(low - start.low - rounding) + 1;
    }
    if (unknowns > static_cast<double>(largest.unknowns)) {
      largest = {static_cast<std::size_t>(unknowns), start.low};
    }
  }
  return largest;
}

double widest_guard(const std::vector<Intervals>& bands, std::size_t channels, double limit) {
  const auto fits = [&](double guard) { return largest_crowd(bands, guard).unknowns <= channels; };
  double guard = 0;
  for (int bit = 1; bit <= 24; ++bit) {
    if (const double wider = guard + std::ldexp(limit, -bit); fits(wider)) guard = wider;
  }
  return guard;
}

}  // namespace mimofft::detail

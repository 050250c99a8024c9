#include "stream/design/guard.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace mimofft::detail {
namespace {

/// How many of the intervals' frequencies fold onto `frequency`.
double count_at(const Intervals& all, double frequency) {
  constexpr double rounding = 1e-9;
  double count = 0;
  for (const auto [low, high] : all) {
    count += std::floor(high - frequency + rounding) - std::ceil(low - frequency - rounding) + 1;
  }
  return count;
}

}  // namespace

double total_width(const Intervals& band) {
  double width = 0;
  for (const auto [low, high] : band) width += high - low;
  return width;
}

double highest(const std::vector<Intervals>& bands) {
  double farthest = 0;
  for (const Intervals& band : bands) {
    farthest = std::max({farthest, -band.front().low, band.back().high});
  }
  return farthest;
}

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

Crowd largest_crowd(const std::vector<Intervals>& bands, double guard, const Intervals& watched) {
  Intervals all;
  for (const Intervals& band : bands) {
    for (const Interval& one : widen(band, guard / 2)) all.push_back(one);
  }
  // The band slides by half the guard each way, and takes its crowds along.
  Intervals near = watched;
  for (Interval& one : near) one = {one.low - guard / 2, one.high + guard / 2};
  // A crowd grows only where an interval begins.
  Crowd largest;
  for (const Intervals* starts : {&all, &near}) {
    for (const Interval& start : *starts) {
      if (!near.empty() && count_at(near, start.low) == 0) continue;
      const auto unknowns = static_cast<std::size_t>(count_at(all, start.low));
      if (unknowns > largest.unknowns) largest = {unknowns, start.low};
    }
  }
  return largest;
}

double widest_guard(const std::vector<Intervals>& bands, std::size_t channels, double limit,
                    const Intervals& watched) {
  double guard = 0;
  for (int bit = 1; bit <= 24; ++bit) {
    const double wider = guard + std::ldexp(limit, -bit);
    if (largest_crowd(bands, wider, watched).unknowns <= channels) guard = wider;
  }
  return guard;
}

double distance_to_aliases(const Intervals& kept, double period) {
  double least = std::numeric_limits<double>::infinity();
  for (const Interval& a : kept) {
    for (const Interval& b : kept) {
      const double apart = (a.low + a.high - b.low - b.high) / 2;
      double shifts = std::rint(apart / period);
      if (shifts == 0) shifts = apart < 0 ? -1 : 1;
      const double widths = (a.high - a.low + b.high - b.low) / 2;
      least = std::min(least, std::abs(apart - shifts * period) - widths);
    }
  }
  return least;
}

}  // namespace mimofft::detail

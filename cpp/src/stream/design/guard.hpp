#pragma once

#include <cstddef>
#include <vector>

#include "mimofft/band.hpp"

// The room that bands leave. Frequencies are in cycles per input sample.
namespace mimofft::detail {

using Intervals = std::vector<Interval>;

/// Moves both ends of each interval out by `margin`, and joins those that then meet.
Intervals widen(const Intervals& band, double margin);

/// The most (input, frequency) pairs that fold onto one frequency, and where they do.
struct Crowd {
  std::size_t unknowns = 0;
  double frequency = 0;
};
Crowd largest_crowd(const std::vector<Intervals>& bands, double guard);

/// By how much every interval can grow, up to `limit`, before a crowd outnumbers the channels.
double widest_guard(const std::vector<Intervals>& bands, std::size_t channels, double limit);

}  // namespace mimofft::detail

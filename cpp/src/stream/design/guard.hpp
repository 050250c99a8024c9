#pragma once

#include <cstddef>
#include <vector>

#include "mimofft/band.hpp"

// The room that bands leave. Frequencies are in cycles per input sample.
namespace mimofft::detail {

using Intervals = std::vector<Interval>;

double total_width(const Intervals& band);

/// The farthest that any band reaches from 0.
double highest(const std::vector<Intervals>& bands);

/// Moves both ends of each interval out by `margin`, and joins those that then meet.
Intervals widen(const Intervals& band, double margin);

/// The most (input, frequency) pairs that fold onto one frequency, and where they do. If `watched`
/// is not empty, only the frequencies that fold onto it count.
struct Crowd {
  std::size_t unknowns = 0;
  double frequency = 0;
};
Crowd largest_crowd(const std::vector<Intervals>& bands, double guard, const Intervals& watched);

/// By how much every interval can grow, up to `limit`, before a crowd outnumbers the channels.
double widest_guard(const std::vector<Intervals>& bands, std::size_t channels, double limit,
                    const Intervals& watched);

/// How far `kept` is from the nearest frequency that sampling at `period` folds onto it; 0 or less
/// if it folds onto itself.
double distance_to_aliases(const Intervals& kept, double period);

}  // namespace mimofft::detail

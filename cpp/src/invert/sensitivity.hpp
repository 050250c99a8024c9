#pragma once

#include <vector>

#include "invert/bins.hpp"

// How much a plan makes of errors in its samples.
namespace mimofft::detail {

/// As `Plan::condition`.
std::vector<double> condition_numbers(const Problem& problem, const Table& responses);

/// As `Plan::noise_gain`.
std::vector<double> noise_gains(const Problem& problem, const Table& weights);

}  // namespace mimofft::detail

#pragma once

#include <algorithm>
#include <chrono>

/// Seconds per call in the best round, timed as bench/timing.py times Python.
template <class Action>
double best_time(const Action& action) {
  using Clock = std::chrono::steady_clock;
  const auto since = [](Clock::time_point start) {
    return std::chrono::duration<double>(Clock::now() - start).count();
  };
  const auto time_round = [&](long calls) {
    const auto start = Clock::now();
    for (long call = 0; call < calls; ++call) action();
    return since(start);
  };
  long calls = 1;
  while (time_round(calls) < 2e-4) calls *= 2;
  double best = time_round(calls);
  const auto start = Clock::now();
  for (int round = 0; round < 10 || since(start) < 0.5; ++round) {
    best = std::min(best, time_round(calls));
  }
  return best / static_cast<double>(calls);
}

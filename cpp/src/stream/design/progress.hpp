#pragma once

#include <algorithm>
#include <chrono>
#include <functional>
#include <utility>

#include "base/interruption.hpp"

namespace mimofft::detail {

/// Passes a design's progress on to the caller, some twenty times a second. The caller may throw.
class Progress {
 public:
  explicit Progress(std::function<void(double)> report) : report_(std::move(report)) {}

  /// `share` is of the longest that the design could take. What is reported never falls.
  void reach(double share) {
    share_ = std::max(share_, std::min(share, 1.0));
    tick();
  }

  void tick() {
    allow_interruption();
    if (!report_ || Clock::now() - latest_ < std::chrono::milliseconds(50)) return;
    report_(share_);
    latest_ = Clock::now();
  }

 private:
  using Clock = std::chrono::steady_clock;

  std::function<void(double)> report_;
  Clock::time_point latest_ = Clock::now();
  double share_ = 0;
};

}  // namespace mimofft::detail

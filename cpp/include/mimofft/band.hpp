#pragma once

#include <vector>

namespace mimofft {

/// The frequencies from `low` to `high`, both included.
struct Interval {
  double low;
  double high;
};

/// A set of frequencies, in cycles per unit of time. Negative ones count: a real signal up to
/// 100 Hz occupies Band(-100, 100). Join several with |.
class Band {
 public:
  Band(double low, double high);

  /// Rising and apart.
  [[nodiscard]] const std::vector<Interval>& intervals() const { return intervals_; }

  friend Band operator|(Band band, const Band& other);

 private:
  std::vector<Interval> intervals_;
};

}  // namespace mimofft

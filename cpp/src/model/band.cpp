#include "mimofft/band.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/checks.hpp"

namespace mimofft {

Band::Band(double low, double high) : intervals_{{low, high}} {
  if (!std::isfinite(low) || !std::isfinite(high) || low > high) {
    detail::refuse("a band needs finite ends with low <= high, got ", low, " and ", high);
  }
}

Band operator|(Band band, const Band& other) {
  std::vector<Interval> all = std::exchange(band.intervals_, {});
  all.insert(all.end(), other.intervals_.begin(), other.intervals_.end());
  std::sort(all.begin(), all.end(), [](Interval a, Interval b) { return a.low < b.low; });
  std::vector<Interval>& joined = band.intervals_;
  for (const Interval next : all) {
    if (joined.empty() || next.low > joined.back().high) joined.push_back(next);
    joined.back().high = std::max(joined.back().high, next.high);
  }
  return band;
}

}  // namespace mimofft

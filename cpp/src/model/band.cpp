#include "mimofft/band.hpp"

#include <algorithm>
#include <cmath>

#include "base/checks.hpp"
#include "stream/design/guard.hpp"

namespace mimofft {

Band::Band(double low, double high) : intervals_{{low, high}} {
  if (!std::isfinite(low) || !std::isfinite(high) || low > high) {
    detail::refuse("a band needs finite ends with low <= high, got ", low, " and ", high);
  }
}

Band operator|(Band band, const Band& other) {
  std::vector<Interval>& all = band.intervals_;
  all.insert(all.end(), other.intervals_.begin(), other.intervals_.end());
  std::sort(all.begin(), all.end(), [](Interval a, Interval b) { return a.low < b.low; });
  all = detail::widen(all, 0);
  return band;
}

}  // namespace mimofft

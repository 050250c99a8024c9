#include "model/harmonics.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>

#include "base/checks.hpp"

namespace mimofft::detail {
namespace {

template <class Number>
void require_reach(Number lowest, Number highest) {
  constexpr auto limit = static_cast<Number>(max_harmonic);
  if (!(-limit <= std::min(lowest, highest) && std::max(lowest, highest) <= limit)) {
    refuse("harmonics must lie within +-2**50, got ", lowest, " to ", highest);
  }
}

HarmonicRange between(double first, double last) {
  require_reach(first, last);
  // An end that is meant to be a harmonic must not be lost to rounding.
  const auto slack = [](double end) { return 1e-9 + 1e-15 * std::abs(end); };
  return {static_cast<Harmonic>(std::ceil(first - slack(first))),
          static_cast<Harmonic>(std::floor(last + slack(last)))};
}

}  // namespace

HarmonicSet::HarmonicSet(const Content& content, double period) {
  if (const auto* band = std::get_if<Band>(&content)) {
    for (const auto [low, high] : band->intervals()) add(between(low * period, high * period));
    if (count_ == 0) {
      refuse("the band from ", band->intervals().front().low, " to ", band->intervals().back().high,
             " holds no harmonic; they are ", 1 / period, " apart");
    }
  } else if (const auto* range = std::get_if<HarmonicRange>(&content)) {
    add(*range);
  } else {
    listed_ = std::get<std::vector<Harmonic>>(content);
    if (!std::is_sorted(listed_.begin(), listed_.end())) std::sort(listed_.begin(), listed_.end());
    listed_.erase(std::unique(listed_.begin(), listed_.end()), listed_.end());
    count_ = static_cast<Harmonic>(listed_.size());
  }
  if (count_ == 0) refuse("the band holds no harmonic");
  require_reach(lowest(), highest());
}

void HarmonicSet::add(HarmonicRange range) {
  if (range.step < 1) refuse("a range of harmonics needs a positive step, got ", range.step);
  if (!ranges_.empty()) range.first = std::max(range.first, ranges_.back().last + 1);
  if (range.first > range.last) return;
  require_reach(range.first, range.last);
  const Harmonic steps = (range.last - range.first) / range.step;
  ranges_.push_back({range.first, range.first + steps * range.step, steps > 0 ? range.step : 1});
  count_ += steps + 1;
}

Harmonic HarmonicSet::lowest() const {
  return ranges_.empty() ? listed_.front() : ranges_.front().first;
}

Harmonic HarmonicSet::highest() const {
  return ranges_.empty() ? listed_.back() : ranges_.back().last;
}

std::vector<Harmonic> HarmonicSet::list() const {
  std::vector<Harmonic> all = listed_;
  all.reserve(count_);
  for (const auto [first, last, step] : ranges_) {
    for (Harmonic n = first; n <= last; n += step) all.push_back(n);
  }
  return all;
}

bool is_symmetric(const std::vector<Harmonic>& harmonics) {
  return std::equal(harmonics.begin(), harmonics.end(), harmonics.rbegin(),
                    [](Harmonic a, Harmonic b) { return a == -b; });
}

std::vector<Harmonic> union_of(const std::vector<std::vector<Harmonic>>& lists) {
  std::vector<Harmonic> all = lists.front();
  for (const std::vector<Harmonic>& list : lists) {
    if (list == all) continue;
    std::vector<Harmonic> joined;
    std::set_union(all.begin(), all.end(), list.begin(), list.end(), std::back_inserter(joined));
    all = std::move(joined);
  }
  return all;
}

}  // namespace mimofft::detail

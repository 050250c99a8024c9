#include "model/fold.hpp"

#include <numeric>

#include "base/checks.hpp"
#include "base/memory.hpp"

namespace mimofft::detail {

// A counting sort. Bin k's count goes to place k + 2; filling the bin then moves its start, at
// k + 1, on to the next bin's.
Fold::Fold(std::size_t bins, std::size_t inputs,
           const std::function<const std::vector<Harmonic>&(std::size_t)>& harmonics_of) {
  require_memory(sizeof(std::size_t) * static_cast<double>(bins), "folding the harmonics");
  starts_.resize(bins + 2);
  for (std::size_t r = 0; r < inputs; ++r) {
    const std::vector<Harmonic>& harmonics = harmonics_of(r);
    if (!harmonics.empty()) {
      require_count("the number of harmonics", harmonics.size(), 2 * max_length);
    }
    for (const Harmonic n : harmonics) ++starts_[fold(n, bins) + 2];
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  unknowns_.resize(starts_.back());
  for (std::uint32_t r = 0; r < inputs; ++r) {
    std::uint32_t index = 0;
    for (const Harmonic n : harmonics_of(r)) unknowns_[starts_[fold(n, bins) + 1]++] = {r, index++};
  }
}

}  // namespace mimofft::detail

#pragma once

#include <algorithm>
#include <limits>

#include "base/checks.hpp"
#include "model/table.hpp"

namespace mimofft::detail {

/// Refuses weights that T cannot hold after `gain`. Denormals are flushed, so weights near that
/// range would silently become zero.
template <class T>
void require_range(const Table& table, double gain) {
  double largest = 0;
  for (std::size_t r = 0; r < table.signals(); ++r) {
    for (std::size_t m = 0; m < table.channels(); ++m) {
      largest =
          std::max(largest, gain * largest_part(table.values(r, m), table.harmonics(r).size()));
    }
  }
  using Limits = std::numeric_limits<T>;
  if (largest > Limits::max() || (largest > 0 && largest < Limits::min() / Limits::epsilon())) {
    refuse("the matrices' entries reach ", largest, ", outside the range that ",
           sizeof(T) == sizeof(float) ? "single" : "double",
           " precision can work with; rescale the system");
  }
}

}  // namespace mimofft::detail

#pragma once

#include <cstddef>

namespace mimofft::detail {

/// The first length from `least` on whose transforms are quick: 2, 4, ..., 16, and then 9, 10, 12,
/// 14, 15 or 16 times a power of two. It is even, and beyond 16 at most a fifth above `least`.
constexpr std::size_t good_length(std::size_t least) {
  if (least <= 16) return least <= 2 ? 2 : least + least % 2;
  for (std::size_t power = 2;; power *= 2) {
    constexpr std::size_t factors[] = {9, 10, 12, 14, 15, 16};
    for (const std::size_t factor : factors) {
      if (factor * power >= least) return factor * power;
    }
  }
}

/// Whether no prime factor of `length`, which is at least 1, exceeds `largest`.
constexpr bool is_smooth(std::size_t length, std::size_t largest) {
  for (std::size_t factor = 2; factor <= largest && length > 1; ++factor) {
    while (length % factor == 0) length /= factor;
  }
  return length == 1;
}

/// The first power of two from `least` on, or `most` if that is less.
inline std::size_t power_of_two(double least, std::size_t most) {
  std::size_t power = 1;
  while (static_cast<double>(power) < least && 2 * power <= most) power *= 2;
  return power;
}

}  // namespace mimofft::detail

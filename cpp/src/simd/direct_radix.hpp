#pragma once

#include <cstddef>

// An odd radix that has no unrolled loop is a direct sum over a table of roots of unity.
namespace mimofft::detail {

constexpr std::size_t largest_radix = 113;
constexpr std::size_t bins_together = 4;  ///< The roots are laid out [group of bins][point][bin]

}  // namespace mimofft::detail

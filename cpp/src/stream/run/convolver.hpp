#pragma once

#include "stream/run/level.hpp"

namespace mimofft::detail {

/// How the polyphase filters' taps are shared out, in periods. With no levels it is a direct
/// filter; one level whose hop is the block is overlap-save; more are non-uniformly partitioned.
struct Layout {
  std::size_t block = 1;
  std::size_t direct_end = 0;  ///< The taps before this one run in the time domain
  std::vector<Partitions> levels;
};

/// With `parts_apart`, real and imaginary parts get rows of their own, as [part][signal].
template <class T>
std::unique_ptr<Method> make_convolver(const Polyphase& filters, const Layout& layout,
                                       bool parts_apart = false);

}  // namespace mimofft::detail

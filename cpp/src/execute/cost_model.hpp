#pragma once

#include <cstddef>
#include <vector>

#include "execute/executor.hpp"
#include "simd/instruction_set.hpp"

namespace mimofft::detail {

/// The radices by which a frame is split, outermost first; none if it runs whole.
using Radices = std::vector<std::size_t>;

/// Up to `count` splits that may be the fastest, the most promising first. They do not depend on
/// the number of threads, and so neither does the result of an estimated plan.
template <class T>
std::vector<Radices> rank_splits(const Loops<T>& loops, const ExecutorOptions& options,
                                 std::size_t channels, std::size_t signals, std::size_t count);

}  // namespace mimofft::detail

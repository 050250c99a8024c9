#pragma once

#include <cstddef>
#include <vector>

#include "executor.hpp"

namespace mimofft::detail {

/// The radices by which to split a frame, outermost first; none if it runs best whole. The choice
/// depends on neither effort nor threads, so results do not change with the number of threads.
std::vector<std::size_t> choose_radices(const ExecutorOptions& options, std::size_t channels,
                                        std::size_t signals, std::size_t width);

}  // namespace mimofft::detail

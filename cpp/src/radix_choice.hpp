#pragma once

#include <cstddef>
#include <vector>

#include "executor.hpp"
#include "kernels/kernel.hpp"

namespace mimofft::detail {

/// The radices by which to split a frame, outermost first; none if it runs best whole. The choice
/// depends on neither effort nor threads, so results do not change with the number of threads.
template <class T>
std::vector<std::size_t> choose_radices(const Loops<T>& loops, const ExecutorOptions& options,
                                        std::size_t channels, std::size_t signals);

}  // namespace mimofft::detail

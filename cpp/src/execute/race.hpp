#pragma once

#include <chrono>
#include <functional>
#include <memory>

#include "execute/executor.hpp"

namespace mimofft::detail {

/// Makes `count` executors of one shape in turn, and keeps the one that runs a batch fastest. After
/// the first, it starts on no other once `limit` has passed or the memory has run out.
std::unique_ptr<const Executor> race(
    std::size_t count, std::size_t batch, std::chrono::seconds limit,
    const std::function<std::unique_ptr<const Executor>(std::size_t)>& make);

}  // namespace mimofft::detail

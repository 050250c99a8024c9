#pragma once

#include <optional>

#include "stream/run/filters.hpp"
#include "stream/run/method.hpp"

namespace mimofft::detail {

struct Choice {
  std::unique_ptr<Method> method;
  std::size_t block;
};

/// The method that is estimated to cost least, and the block, which is at most the one given.
/// Throws OutOfMemory if `copies` of it, one for each thread, would not fit.
Choice choose_method(const Filters& filters, std::optional<std::size_t> block, Dtype dtype,
                     std::size_t copies);

/// The longest block that is chosen for filters of this length when none is given.
std::size_t longest_default_block(const Filters& filters);

}  // namespace mimofft::detail

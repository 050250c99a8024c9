#pragma once

#include <optional>

#include "stream/run/filters.hpp"
#include "stream/run/method.hpp"

namespace mimofft::detail {

enum class MethodKind : std::uint8_t { direct, by_instants, overlap_save, partitioned };

struct Choice {
  std::unique_ptr<Method> method;
  std::size_t block;
  MethodKind kind = MethodKind::direct;  ///< So that tests can tell what they cover
};

/// The method that is estimated to cost least, and the block, which is at most the one given.
/// Throws OutOfMemory if `copies` of it, one for each thread, would not fit.
Choice choose_method(const Filters& filters, std::optional<std::size_t> block, Dtype dtype,
                     std::size_t copies);

/// The longest block that is chosen for filters of this length when none is given.
std::size_t longest_default_block(const Filters& filters);

}  // namespace mimofft::detail

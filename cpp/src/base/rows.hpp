#pragma once

#include <cstddef>

#include "execute/executor.hpp"

namespace mimofft::detail {

/// Copies `count` values of each row, at any strides and any alignment. The two must not overlap.
void copy_rows(InputRows from, OutputRows to, std::size_t rows, std::size_t count, Dtype dtype);

}  // namespace mimofft::detail

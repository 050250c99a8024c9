#pragma once

#include <cstddef>

#include "simd/instruction_set.hpp"

namespace mimofft::detail {

/// Solves one lane of `problems` as an instruction set's `solve` would, but for rows of any
/// weights.
///
/// Gram-Schmidt leaves rounding in the heavy rows, which drowns rows 1e16 times lighter and costs
/// digits from 1e8 on. Householder QR with row and column pivoting retires each heavy row instead.
/// It is several times slower.
void solve_stiff_least_squares(const LeastSquares& problems, std::size_t lanes, std::size_t lane);

}  // namespace mimofft::detail

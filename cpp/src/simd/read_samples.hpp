#pragma once

#include <cstddef>

#include "base/rows.hpp"
#include "simd/instruction_set.hpp"

namespace mimofft::detail {

/// `copy_rows`, vectorised for the integers of a digitiser: interleaved or planar, into contiguous
/// real rows that are aligned as their type demands.
void read_samples(const InstructionSet& simd, InputRows from, OutputRows to, std::size_t rows,
                  std::size_t count, Dtype from_dtype, Dtype to_dtype);

}  // namespace mimofft::detail

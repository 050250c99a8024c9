#include "simd/sets/instantiate.hpp"

namespace mimofft::detail {

constexpr InstructionSet neon_set = make_instruction_set<16>("neon", neon_lanes, neon_filters);

}  // namespace mimofft::detail

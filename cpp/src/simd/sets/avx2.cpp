#include "simd/sets/instantiate.hpp"

namespace mimofft::detail {

constexpr InstructionSet avx2_set = make_instruction_set<32>("avx2", avx2_lanes, avx2_filters);

}  // namespace mimofft::detail

#include "simd/sets/instantiate.hpp"

namespace mimofft::detail {

constexpr InstructionSet avx512_set =
    make_instruction_set<64>("avx512", avx512_lanes, avx512_filters, &avx2_set);

}  // namespace mimofft::detail

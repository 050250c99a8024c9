#include "simd/sets/instantiate.hpp"

namespace mimofft::detail {

constexpr InstructionSet portable_set =
    make_instruction_set<16>("portable", portable_lanes, portable_filters);

}  // namespace mimofft::detail

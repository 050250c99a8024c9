#include "simd/sets/instantiate_filters.hpp"

namespace mimofft::detail {

constexpr FilterSet avx512_filters = make_filter_set<64>();

}  // namespace mimofft::detail

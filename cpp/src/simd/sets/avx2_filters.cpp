#include "simd/sets/instantiate_filters.hpp"

namespace mimofft::detail {

constexpr FilterSet avx2_filters = make_filter_set<32>();

}  // namespace mimofft::detail

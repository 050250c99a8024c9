#include "simd/sets/instantiate_filters.hpp"

namespace mimofft::detail {

constexpr FilterSet portable_filters = make_filter_set<16>();

}  // namespace mimofft::detail

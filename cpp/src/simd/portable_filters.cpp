#include "simd/filter_set.hpp"

namespace mimofft::detail {

constexpr FilterSet portable_filters = make_filter_set<16>();

}  // namespace mimofft::detail

#include <string_view>

#include "simd/filter_loops.hpp"
#include "simd/instruction_set.hpp"

namespace mimofft::detail {
namespace {

const FilterSet& choose_filter_set() {
  [[maybe_unused]] const std::string_view name = choose_instruction_set().name;
#ifdef __x86_64__
  if (name == "avx512") return avx512_filters;
  if (name == "avx2") return avx2_filters;
#elif defined(__aarch64__)
  if (name == "neon") return neon_filters;
#endif
  return portable_filters;
}

}  // namespace

template <>
const FilterLoops<float>& choose_filter_loops() {
  return choose_filter_set().float_loops;
}

template <>
const FilterLoops<double>& choose_filter_loops() {
  return choose_filter_set().double_loops;
}

}  // namespace mimofft::detail

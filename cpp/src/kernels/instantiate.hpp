#pragma once

#include "kernels/kernel.hpp"
#include "kernels/least_squares.hpp"
#include "kernels/multiply.hpp"
#include "kernels/passes.hpp"

namespace mimofft::detail {
namespace {

template <class S, std::size_t... Bits>
constexpr Loops<typename S::Scalar> make_loops(std::index_sequence<Bits...> /*unused*/) {
  return {S::width,
          multiply<S>,
          mirror<S>,
          {{split_complex<S, (2U << Bits)>...}, {split_real<S, (2U << Bits)>...}},
          {{merge_complex<S, (2U << Bits)>...}, {merge_real<S, (2U << Bits)>...}}};
}

template <std::size_t VectorBytes>
constexpr Kernel make_kernel(const char* name) {
  using Floats = Simd<float, VectorBytes>;
  using Doubles = Simd<double, VectorBytes>;
  constexpr auto radices = std::make_index_sequence<max_radix_bits>();
  return {name, make_loops<Floats>(radices), make_loops<Doubles>(radices), Doubles::lanes,
          solve_least_squares<Doubles>};
}

}  // namespace
}  // namespace mimofft::detail

#pragma once

#include "simd/dense.hpp"
#include "simd/instruction_set.hpp"
#include "simd/least_squares.hpp"
#include "simd/multiply.hpp"
#include "simd/passes.hpp"
#include "simd/short_fft.hpp"
#include "simd/stages.hpp"
#include "simd/tiles.hpp"

namespace mimofft::detail {
namespace {

template <class S, std::size_t First, std::size_t Second>
constexpr ShortFft<typename S::Scalar> make_short_fft() {
  if constexpr (sizeof(typename S::Vector) == 64 && First >= S::width) {
    return {
        First,
        Second,
        short_fft<S, -1, First, Second>,
        {short_fft<S, 1, First, Second>, short_fft<S, 1, First, Second, rows_near_zero(First, 4)>,
         short_fft<S, 1, First, Second, rows_near_zero(First, 8)>,
         short_fft<S, 1, First, Second, rows_near_zero(First, 16)>}};
  } else {
    return {};
  }
}

template <class S, std::size_t... I>
constexpr Loops<typename S::Scalar> make_loops(std::index_sequence<I...> /*unused*/) {
  return {S::width,
          multiply<S>,
          modulate<S>,
          mirror<S>,
          widen<S>,
          narrow<S>,
          untangle<S>,
          first_stage<S>,
          later_stage<S>,
          dense_panel<S>,
          panel_vectors<S>,
          {{split_complex<S, pass_radices[I]>...}, {split_real<S, pass_radices[I]>...}},
          {{merge_complex<S, pass_radices[I]>...}, {merge_real<S, pass_radices[I]>...}},
          {make_short_fft<S, 4, 4>(), make_short_fft<S, 4, 8>(), make_short_fft<S, 8, 8>(),
           make_short_fft<S, 8, 16>(), make_short_fft<S, 16, 16>(), make_short_fft<S, 16, 32>(),
           make_short_fft<S, 32, 32>()}};
}

template <std::size_t VectorBytes>
constexpr InstructionSet make_instruction_set(const char* name) {
  using Floats = Simd<float, VectorBytes>;
  using Doubles = Simd<double, VectorBytes>;
  constexpr auto radices = std::make_index_sequence<radix_count>();
  return {name,
          make_loops<Floats>(radices),
          make_loops<Doubles>(radices),
          Doubles::lanes,
          solve_least_squares<Doubles>,
          largest_magnitude<Doubles>,
          multiply_tiles<Doubles>};
}

}  // namespace
}  // namespace mimofft::detail

#pragma once

#include "simd/lanes/products.hpp"
#include "simd/lanes/stages.hpp"
#include "simd/lanes/transpositions.hpp"

namespace mimofft::detail {
namespace {

/// Each loop takes time to compile, so an instruction set has only those that pay.
template <std::size_t... Radix>
struct Radices {
  static constexpr bool has([[maybe_unused]] std::size_t radix) {
    return ((radix == Radix) || ...);
  }
};

template <class S, class Unrolled, std::size_t Radix>
constexpr Butterflies<typename S::Scalar> make_butterflies() {
  Butterflies<typename S::Scalar> own{};
  own.radix = Radix;
  if constexpr (Unrolled::Strided::has(Radix)) {
    own.strided[0] = strided_forward<S, Radix>;
    own.strided[1] = strided_inverse<S, Radix>;
  }
  if constexpr (Unrolled::Last::has(Radix)) {
    own.last[0] = last_forward<S, Radix>;
    own.last[1] = last_inverse<S, Radix>;
    if constexpr (Radix % 8 == 0) {
      own.pruned[0] = last_inverse<S, Radix, 1>;
      own.pruned[1] = last_inverse<S, Radix, 2>;
    }
    if constexpr (Radix % 16 == 0) own.pruned[2] = last_inverse<S, Radix, 4>;
  }
  if constexpr (Unrolled::Split::has(Radix) && Radix >= S::width) {
    own.split[0][0] = split<S, Radix, false>;
    own.split[0][1] = merge<S, Radix, false>;
  }
  if constexpr (Unrolled::RealSplit::has(Radix) && Radix / 2 + 1 >= S::width) {
    own.split[1][0] = split<S, Radix, true>;
    own.split[1][1] = merge<S, Radix, true>;
  }
  return own;
}

template <class S, class Unrolled, std::size_t... Less>
constexpr Butterflies<typename S::Scalar> all_butterflies[] = {
    {0, {odd_forward<S>, odd_inverse<S>}, {}, {}, {}},
    make_butterflies<S, Unrolled, Less + 1>()...};

template <class S, class Unrolled, std::size_t... Less>
constexpr LaneLoops<typename S::Scalar> make_lane_loops(std::index_sequence<Less...> /*unused*/) {
  return {all_butterflies<S, Unrolled, Less...>,
          {to_lanes<S>, reals_to_lanes<S>},
          {from_lanes<S>, reals_from_lanes<S>},
          untangle_lanes<S>,
          {{Multiplier<S, false, 0>::multiply, Multiplier<S, false, 1>::multiply,
            Multiplier<S, false, 2>::multiply},
           {Multiplier<S, true, 0>::multiply, Multiplier<S, true, 1>::multiply,
            Multiplier<S, true, 2>::multiply}}};
}

/// `Unrolled` has the `Radices` of each kind of loop. The strided ones must include 2.
template <std::size_t VectorBytes, class Unrolled>
constexpr LaneLoopSet make_lane_loop_set() {
  constexpr auto radices = std::make_index_sequence<largest_unrolled_radix>();
  return {make_lane_loops<Simd<float, VectorBytes>, Unrolled>(radices),
          make_lane_loops<Simd<double, VectorBytes>, Unrolled>(radices)};
}

}  // namespace
}  // namespace mimofft::detail

#pragma once

#include "simd/dense.hpp"
#include "simd/instruction_set.hpp"
#include "simd/integers.hpp"
#include "simd/lanes/loops.hpp"
#include "simd/least_squares.hpp"
#include "simd/mixed_stages.hpp"
#include "simd/multiply.hpp"
#include "simd/tiles.hpp"

namespace mimofft::detail {
namespace {

template <class S>
constexpr Loops<typename S::Scalar> make_loops(const LaneLoops<typename S::Scalar>& lanes,
                                               const FilterLoops<typename S::Scalar>& filters) {
  return {S::width,         &lanes,
          &filters,         multiply<S>,
          modulate<S>,      mirror<S>,
          widen<S>,         narrow<S>,
          untangle<S>,      first_stage<S>,
          later_stage<S>,   dense_panel<S>,
          panel_vectors<S>, {read_integers<S, std::int8_t>, read_integers<S, std::int16_t>}};
}

template <std::size_t VectorBytes>
constexpr InstructionSet make_instruction_set(const char* name, const LaneLoopSet& lanes,
                                              const FilterSet& filters,
                                              const InstructionSet* narrower = nullptr) {
  using Floats = Simd<float, VectorBytes>;
  using Doubles = Simd<double, VectorBytes>;
  return {name,
          make_loops<Floats>(lanes.floats, filters.floats),
          make_loops<Doubles>(lanes.doubles, filters.doubles),
          Doubles::lanes,
          solve_least_squares<Doubles>,
          largest_magnitude<Doubles>,
          multiply_tiles<Doubles>,
          narrower};
}

}  // namespace
}  // namespace mimofft::detail

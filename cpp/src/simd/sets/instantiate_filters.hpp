#pragma once

#include "simd/filters/direct.hpp"
#include "simd/filters/spectra.hpp"
#include "simd/filters/ways.hpp"

namespace mimofft::detail {
namespace {

template <class S>
constexpr FilterLoops<typename S::Scalar> make_filter_loops() {
  return {S::lanes,         filter<S>,      locate<S>,  filter_at<S>,  forward_slice<S>,
          inverse_slice<S>, sum_spectra<S>, add_row<S>, split_ways<S>, merge_ways<S>};
}

template <std::size_t VectorBytes>
constexpr FilterSet make_filter_set() {
  return {make_filter_loops<Simd<float, VectorBytes>>(),
          make_filter_loops<Simd<double, VectorBytes>>()};
}

}  // namespace
}  // namespace mimofft::detail

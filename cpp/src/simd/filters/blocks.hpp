#pragma once

#include "simd/filters/loops.hpp"
#include "simd/vector.hpp"

#ifdef __FMA__
#include <immintrin.h>
#endif

// What the stream's loops need beyond Simd.
namespace mimofft::detail {
namespace {

/// a * b + c. A compiler may fuse in one loop and not in its twin, and then the bits would differ.
template <class V>
MIMOFFT_INLINE V multiply_add(V a, V b, V c) {
#ifdef __FMA__
  constexpr bool single = sizeof(a[0]) == 4;
#ifdef __AVX512F__
  if constexpr (sizeof(V) == 64 && single) return _mm512_fmadd_ps(a, b, c);
  if constexpr (sizeof(V) == 64 && !single) return _mm512_fmadd_pd(a, b, c);
#endif
  if constexpr (sizeof(V) == 32 && single) return _mm256_fmadd_ps(a, b, c);
  if constexpr (sizeof(V) == 32 && !single) return _mm256_fmadd_pd(a, b, c);
#endif
  return a * b + c;
}

/// Keeps a compiler from loading a value again for each use, which is slow if it is unaligned.
template <class V>
MIMOFFT_INLINE V in_register(V value) {
#if defined(__AVX512F__)
  __asm__("" : "+v"(value));
#elif defined(__AVX__)
  if constexpr (sizeof(V) <= 32) __asm__("" : "+x"(value));
#endif
  return value;
}

template <class S>
MIMOFFT_INLINE typename S::Vector broadcast(typename S::Scalar value) {
  return value - typename S::Vector{};
}

/// Sorts the blocks of two vectors: the even ones into the first, the odd ones into the second.
template <class S, std::size_t Block>
struct Blocks {
  using V = typename S::Vector;

  static constexpr std::size_t even(std::size_t i) {
    return sorted_lane<typename S::Scalar>(i, S::lanes, Block, 0);
  }
  static constexpr std::size_t odd(std::size_t i) { return even(i) + Block; }
  static constexpr std::size_t first(std::size_t i) {
    for (std::size_t lane = 0; lane < S::lanes; ++lane) {
      if (even(lane) == i) return lane;
      if (odd(lane) == i) return S::lanes + lane;
    }
    return 0;
  }
  static constexpr std::size_t second(std::size_t i) { return first(i + S::lanes); }
  static constexpr std::size_t neighbour(std::size_t i) { return i ^ Block; }

  MIMOFFT_INLINE static void sort(V& a, V& b) {
    const V evens = S::template shuffle<even>(a, b);
    b = S::template shuffle<odd>(a, b);
    a = evens;
  }

  MIMOFFT_INLINE static void unsort(V& a, V& b) {
    const V restored = S::template shuffle<first>(a, b);
    b = S::template shuffle<second>(a, b);
    a = restored;
  }
};

/// Within every four lanes, sorting by this after sorting by 1 completes a 4 x 4 transposition.
template <class S>
using SecondSort = Blocks<S, sizeof(typename S::Scalar) == 4 ? 1 : 2>;

}  // namespace
}  // namespace mimofft::detail

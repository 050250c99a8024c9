#pragma once

#include "simd/vector.hpp"

// On x86 the load unit can duplicate and place values, which spares the one port that shuffles.
// Compilers seldom find these instructions, and undo the intrinsics for them.
namespace mimofft::detail {
namespace {

/// Hides where a value came from. The compiler then neither loads it again for each use, nor fuses
/// the product that made it into a sum, which two copies of a loop might do differently.
template <class Vector>
MIMOFFT_INLINE Vector pinned(Vector value) {
#ifdef __x86_64__
  asm("" : "+v"(value));
#elif defined(__aarch64__)
  asm("" : "+w"(value));
#endif
  return value;
}

/// A vector of complex factors, with each part in both places of its pair.
template <class S>
struct Factor {
  using T = typename S::Scalar;
  using Vector = typename S::Vector;
  Vector real;
  Vector imaginary;

  /// May read one T beyond the vector.
  MIMOFFT_INLINE static Factor load(const T* from) {
    Vector re;
    Vector im;
#ifdef __FMA__
    using Memory = const T[S::lanes];
    const auto& values = *reinterpret_cast<Memory*>(from);
    if constexpr (sizeof(T) == sizeof(float)) {
      asm("vmovsldup %1, %0" : "=v"(re) : "m"(values));
      asm("vmovshdup %1, %0" : "=v"(im) : "m"(values));
    } else {
      asm("vmovddup %1, %0" : "=v"(re) : "m"(values));
      asm("vmovddup %1, %0" : "=v"(im) : "m"(*reinterpret_cast<Memory*>(from + 1)));
    }
#else
    const Vector values = S::load(from);
    re = S::template shuffle<S::real_part>(values, values);
    im = S::template shuffle<S::imaginary_part>(values, values);
#endif
    return {re, im};
  }

  MIMOFFT_INLINE static Factor broadcast(const T* from) {
    return {from[0] - Vector{}, from[1] - Vector{}};
  }

  MIMOFFT_INLINE Vector times(Vector a) const {
    a = pinned(a);
    Vector product = S::swap(a) * imaginary;
#ifdef __FMA__
    if constexpr (sizeof(T) == sizeof(float)) {
      asm("vfmaddsub231ps %2, %1, %0" : "+v"(product) : "v"(a), "v"(real));
    } else {
      asm("vfmaddsub231pd %2, %1, %0" : "+v"(product) : "v"(a), "v"(real));
    }
    return product;
#else
    return a * real + product * S::pair(-1, 1);
#endif
  }
};

/// Loads `width` x `width` complex values, transposed. `row(i)` is the address of row i.
template <class S, class Row>
MIMOFFT_INLINE void load_transposed(const Row& row, typename S::Vector* square) {
#ifdef __FMA__
  if constexpr (sizeof(typename S::Vector) >= 32) {
    using Half = const typename S::Scalar[S::width];
#pragma GCC unroll 8
    for (std::size_t i = 0; i < S::width; ++i) {
      const std::size_t upper = i % (S::width / 2);
      const std::size_t column = i == upper ? 0 : S::width;
      const auto& low = *reinterpret_cast<Half*>(row(upper) + column);
      const auto& high = *reinterpret_cast<Half*>(row(upper + S::width / 2) + column);
      if constexpr (sizeof(typename S::Vector) == 64) {
        asm("vbroadcastf64x4 %1, %0; vinsertf64x4 $1, %2, %0, %0"
            : "=v"(square[i])
            : "m"(low), "m"(high));
      } else {
        asm("vbroadcastf128 %1, %0; vinsertf128 $1, %2, %0, %0"
            : "=x"(square[i])
            : "m"(low), "m"(high));
      }
    }
    Transpose<S, S::width / 4>::apply(square);
    return;
  }
#endif
#pragma GCC unroll 8
  for (std::size_t i = 0; i < S::width; ++i) square[i] = S::load(row(i));
  Transpose<S>::apply(square);
}

/// The addresses first, first + stride, ..., asked for in rising order. Left to itself, the
/// compiler keeps every offset on the stack; this takes one instruction for four addresses.
template <class T>
class Walk {
 public:
  MIMOFFT_INLINE Walk(T* first, std::ptrdiff_t stride)
      : base_(reinterpret_cast<Byte*>(first)), once_(stride * sizeof(T)), thrice_(3 * once_) {}

  MIMOFFT_INLINE T* operator()(std::size_t index) {
    if (index % 4 == 0) {
      if (index > 0) base_ += 4 * once_;
      asm("" : "+r"(base_), "+r"(once_));
    }
    return reinterpret_cast<T*>(base_ + (index % 4 == 3 ? thrice_ : index % 4 * once_));
  }

 private:
  using Byte = std::conditional_t<std::is_const_v<T>, const char, char>;
  Byte* base_;
  std::size_t once_;
  std::size_t thrice_;
};

}  // namespace
}  // namespace mimofft::detail

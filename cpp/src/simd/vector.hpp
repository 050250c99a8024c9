#pragma once

#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <utility>

#define MIMOFFT_INLINE [[gnu::always_inline]] inline

// The loops have internal linkage and call no library code, so that the linker can never hand a
// copy built for a wider instruction set to a processor without it.
namespace mimofft::detail {
namespace {

/// Vectors of interleaved complex values, on GCC's and Clang's vector extensions.
template <class T, std::size_t Bytes>
struct Simd {
  using Scalar = T;
  using Vector [[gnu::vector_size(Bytes)]] = T;
  static constexpr std::size_t lanes = Bytes / sizeof(T);
  static constexpr std::size_t width = lanes / 2;

  // With memcpy, GCC takes the vector for an integer, and may convert it by way of the stack.
  struct [[gnu::packed, gnu::may_alias]] InMemory {
    Vector vector;
  };

  MIMOFFT_INLINE static Vector load(const T* from) {
    return reinterpret_cast<const InMemory*>(from)->vector;
  }

  MIMOFFT_INLINE static void store(T* to, Vector vector) {
    reinterpret_cast<InMemory*>(to)->vector = vector;
  }

  /// Lane i of the result is lane Source(i) of `a` followed by `b`.
  template <std::size_t (*Source)(std::size_t)>
  MIMOFFT_INLINE static Vector shuffle(Vector a, Vector b) {
    return shuffle_lanes<Source>(a, b, std::make_index_sequence<lanes>());
  }

  MIMOFFT_INLINE static Vector pair(T re, T im) {
    return shuffle<alternate>(re - Vector{}, im - Vector{});
  }

  MIMOFFT_INLINE static Vector swap(Vector a) { return shuffle<other_part>(a, a); }

  MIMOFFT_INLINE static Vector times(Vector a, Vector b) {
    const Vector re = shuffle<real_part>(b, b);
    return a * re + swap(a) * (shuffle<imaginary_part>(b, b) * pair(-1, 1));
  }

  MIMOFFT_INLINE static Vector times_conjugate(Vector a, Vector b) {
    const Vector re = shuffle<real_part>(b, b);
    return a * re - swap(a) * (shuffle<imaginary_part>(b, b) * pair(-1, 1));
  }

  static constexpr std::size_t alternate(std::size_t i) { return i + i % 2 * lanes; }
  static constexpr std::size_t other_part(std::size_t i) { return i ^ 1U; }
  static constexpr std::size_t real_part(std::size_t i) { return i - i % 2; }
  static constexpr std::size_t imaginary_part(std::size_t i) { return i | 1U; }
  static constexpr std::size_t real_parts(std::size_t i) { return real_part(i) + i % 2 * lanes; }
  static constexpr std::size_t imaginary_parts(std::size_t i) { return real_parts(i) + 1; }
  static constexpr std::size_t zip_early(std::size_t i) { return i / 2 + i % 2 * lanes; }
  static constexpr std::size_t zip_late(std::size_t i) { return zip_early(i) + width; }
  static constexpr std::size_t evens(std::size_t i) { return 2 * i; }
  static constexpr std::size_t reversed(std::size_t i) { return lanes - 1 - other_part(i); }

 private:
  template <std::size_t (*Source)(std::size_t), std::size_t... I>
  MIMOFFT_INLINE static Vector shuffle_lanes(Vector a, Vector b,
                                             std::index_sequence<I...> /*unused*/) {
#ifdef __clang__
    return __builtin_shufflevector(a, b, Source(I)...);
#else
    using Index = std::conditional_t<sizeof(T) == 4, std::int32_t, std::int64_t>;
    using Indices [[gnu::vector_size(Bytes)]] = Index;
    constexpr Indices indices{static_cast<Index>(Source(I))...};
    return __builtin_shuffle(a, b, indices);
#endif
  }
};

/// Transposes `width` x `width` complex values, by swapping ever smaller off-diagonal blocks.
template <class S, std::size_t Block = S::width / 2>
struct Transpose {
  static constexpr std::size_t low(std::size_t i) {
    return (i / 2 & Block) == 0 ? i : S::lanes + i - 2 * Block;
  }
  static constexpr std::size_t high(std::size_t i) { return low(i) + 2 * Block; }

  MIMOFFT_INLINE static void apply(typename S::Vector* rows) {
    if constexpr (Block > 0) {
#pragma GCC unroll 8
      for (std::size_t row = 0; row < S::width; ++row) {
        if ((row & Block) != 0) continue;
        const auto upper = rows[row];
        rows[row] = S::template shuffle<low>(upper, rows[row + Block]);
        rows[row + Block] = S::template shuffle<high>(upper, rows[row + Block]);
      }
      Transpose<S, Block / 2>::apply(rows);
    }
  }
};

}  // namespace
}  // namespace mimofft::detail

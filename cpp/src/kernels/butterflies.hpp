#pragma once

#include "kernels/simd.hpp"

// Short DFTs in registers, one to a lane.
namespace mimofft::detail {
namespace {

/// cos(2 pi k / 32) for k from -8 to 16.
constexpr double cosine32(int k) {
  constexpr double quadrant[] = {1.0,
                                 0.98078528040323044913,
                                 0.92387953251128675613,
                                 0.83146961230254523708,
                                 0.70710678118654752440,
                                 0.55557023301960222474,
                                 0.38268343236508977173,
                                 0.19509032201612826785,
                                 0.0};
  return k > 8 ? -quadrant[16 - k] : quadrant[k < 0 ? -k : k];
}

/// (a, b) becomes (a + w b, a - w b), with w = exp(Sign 2 pi i K / 32).
template <class S, int Sign, int K, class V>
MIMOFFT_INLINE void butterfly(V& a, V& b) {
  using T = typename S::Scalar;
  V turned = b;
  if constexpr (K == 8) {
    turned = S::swap(b) * S::pair(-Sign, Sign);
  } else if constexpr (K != 0) {
    // With the cosine factored out, the whole butterfly is three fused multiply-adds.
    constexpr T tangent = static_cast<T>(Sign * cosine32(8 - K) / cosine32(K));
    turned = (b + S::swap(b) * S::pair(-tangent, tangent)) * static_cast<T>(cosine32(K));
  }
  b = a - turned;
  a = a + turned;
}

template <class S, int Sign, class V, std::size_t... K>
MIMOFFT_INLINE void combine_halves(V* values, std::index_sequence<K...> /*unused*/) {
  constexpr std::size_t half = sizeof...(K);
  (butterfly<S, Sign, static_cast<int>(K * 16 / half)>(values[K], values[K + half]), ...);
}

/// The N-point DFT of source(First), source(First + Stride), ...
template <class S, int Sign, std::size_t N, std::size_t First = 0, std::size_t Stride = 1, class V,
          class Source>
MIMOFFT_INLINE void dft(const Source& source, V* values) {
  if constexpr (N == 1) {
    values[0] = source(First);
  } else {
    dft<S, Sign, N / 2, First, 2 * Stride>(source, values);
    dft<S, Sign, N / 2, First + Stride, 2 * Stride>(source, values + N / 2);
    combine_halves<S, Sign>(values, std::make_index_sequence<N / 2>());
  }
}

}  // namespace
}  // namespace mimofft::detail

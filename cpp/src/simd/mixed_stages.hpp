#pragma once

#include "simd/butterflies.hpp"
#include "simd/instruction_set.hpp"

// The stages of a MixedFft. A large radix is a direct sum, halved by pairing points j and radix -
// j.
namespace mimofft::detail {
namespace {

/// Sums `Count` vectors of bins. A root is a (cosine, sine), so both products have both in them.
template <class S, std::size_t Count, class V, class T>
MIMOFFT_INLINE void direct_bins(const V* for_real, const V* for_imaginary, V first, const T* roots,
                                std::size_t radix, std::size_t bin, T* out) {
  V re[Count] = {};
  V im[Count] = {};
  for (std::size_t j = 0; j < radix / 2; ++j) {
#pragma GCC unroll 4
    for (std::size_t i = 0; i < Count; ++i) {
      const V root = S::load(roots + (i * (radix / 2) + j) * S::lanes);
      re[i] += root * for_real[j];
      im[i] += root * for_imaginary[j];
    }
  }
#pragma GCC unroll 4
  for (std::size_t i = 0; i < Count; ++i, bin += S::width) {
    const V even = first + S::template shuffle<S::real_parts>(re[i], im[i]);
    const V odd = S::template shuffle<S::imaginary_parts>(re[i], im[i]) * S::pair(-1, 1);
    S::store(out + 2 * bin, even + odd);
    S::store(out + 2 * (radix - bin - (S::width - 1)),
             S::template shuffle<S::reversed>(even - odd, V{}));
  }
}

/// Vectorised across bins, for when there are few columns.
template <class S, class T>
void narrow_first_stage(const Stage<T>& stage, const T* in, T* out) {
  using Vector = typename S::Vector;
  const std::size_t radix = stage.radix;
  const std::size_t half = radix / 2;
  const std::size_t columns = stage.columns;
  for (std::size_t column = 0; column < columns; ++column, in += 2, out += 2 * radix) {
    const auto point = [&](std::size_t j) {
      return S::pair(in[2 * j * columns], in[2 * j * columns + 1]);
    };
    Vector for_real[largest_radix / 2];
    Vector for_imaginary[largest_radix / 2];
    const Vector first = point(0);
    Vector total = first;
    for (std::size_t j = 0; j < half; ++j) {
      const Vector a = point(j + 1);
      const Vector b = point(radix - j - 1);
      for_real[j] = a + b * S::pair(1, -1);
      for_imaginary[j] = S::swap(a + b * S::pair(-1, 1));
      total += a + b;
    }
    out[0] = total[0];
    out[1] = total[1];
    for (std::size_t bin = 1; bin <= half; bin += 4 * S::width) {
      const T* roots = stage.roots + 2 * (bin - 1) * half;
      const std::size_t more = (half - bin) / S::width;
      if (more == 0) direct_bins<S, 1>(for_real, for_imaginary, first, roots, radix, bin, out);
      if (more == 1) direct_bins<S, 2>(for_real, for_imaginary, first, roots, radix, bin, out);
      if (more == 2) direct_bins<S, 3>(for_real, for_imaginary, first, roots, radix, bin, out);
      if (more >= 3) direct_bins<S, 4>(for_real, for_imaginary, first, roots, radix, bin, out);
    }
  }
}

/// Vectorised across columns.
template <class S, class T>
[[gnu::flatten]] void wide_first_stage(const Stage<T>& shared, const T* in, T* out) {
  using Vector = typename S::Vector;
  const Stage<T> stage = shared;
  const std::size_t row = 2 * stage.columns;
  for (std::size_t next = 0; next < row; next += S::lanes) {
    const std::size_t at = next + S::lanes <= row ? next : row - S::lanes;
    Vector bins[largest_radix];
    direct_dft<S>(
        stage.radix, stage.roots, [&](std::size_t j) { return S::load(in + j * row + at); },
        [&](std::size_t bin, Vector value) { bins[bin] = value; });
    for (std::size_t first = 0; first < stage.radix; first += S::width) {
      const std::size_t bin = first + S::width <= stage.radix ? first : stage.radix - S::width;
      Vector square[S::width];
#pragma GCC unroll 8
      for (std::size_t i = 0; i < S::width; ++i) square[i] = bins[bin + i];
      Transpose<S>::apply(square);
#pragma GCC unroll 8
      for (std::size_t i = 0; i < S::width; ++i)
        S::store(out + (at + 2 * i) * stage.radix + 2 * bin, square[i]);
    }
  }
}

/// The radix is odd, and larger than a vector.
template <class S, class T = typename S::Scalar>
void first_stage(const Stage<T>& stage, const T* in, T* out) {
  (stage.columns < S::width ? narrow_first_stage<S, T> : wide_first_stage<S, T>)(stage, in, out);
}

/// Vectorised across the bins of the earlier stages. `Radix` is 0 for a large one.
template <class S, std::size_t Radix, class T>
[[gnu::flatten]] void stage_of_radix(const Stage<T>& shared, const T* in, T* out) {
  using Vector = typename S::Vector;
  const Stage<T> stage = shared;
  const std::size_t radix = Radix == 0 ? stage.radix : Radix;
  const std::size_t row = 2 * stage.done;
  for (std::size_t column = 0; column < stage.columns; ++column, in += row, out += radix * row) {
    for (std::size_t next = 0; next < row; next += S::lanes) {
      const std::size_t at = next + S::lanes <= row ? next : row - S::lanes;
      const T* twiddles = stage.twiddles + next * (radix - 1);
      const auto source = [&](std::size_t j) {
        const Vector value = S::load(in + j * stage.columns * row + at);
        return j == 0 ? value : S::times(value, S::load(twiddles + (j - 1) * S::lanes));
      };
      // The inverse DFT is the forward one with its bins in the opposite order.
      const auto store = [&](std::size_t bin, Vector value) {
        S::store(out + (stage.forward || bin == 0 ? bin : radix - bin) * row + at, value);
      };
      if constexpr (Radix == 0) {
        direct_dft<S>(radix, stage.roots, source, store);
      } else {
        Vector values[Radix];
        dft<S, -1, Radix>(source, values);
#pragma GCC unroll 16
        for (std::size_t bin = 0; bin < Radix; ++bin) store(bin, values[bin]);
      }
    }
  }
}

template <class S, class T = typename S::Scalar>
void later_stage(const Stage<T>& stage, const T* in, T* out) {
  constexpr void (*loops[])(const Stage<T>&, const T*, T*) = {
      stage_of_radix<S, 2, T>, stage_of_radix<S, 3, T>, stage_of_radix<S, 4, T>,
      stage_of_radix<S, 5, T>, stage_of_radix<S, 6, T>, stage_of_radix<S, 7, T>,
      stage_of_radix<S, 8, T>, stage_of_radix<S, 9, T>, stage_of_radix<S, 10, T>};
  (stage.radix <= largest_small_radix ? loops[stage.radix - 2] : stage_of_radix<S, 0, T>)(stage, in,
                                                                                          out);
}

}  // namespace
}  // namespace mimofft::detail

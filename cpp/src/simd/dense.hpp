#pragma once

#include "simd/instruction_set.hpp"
#include "simd/vector.hpp"

// The product of a DenseMap. Each output sums its terms in order, however many frames run together.
namespace mimofft::detail {
namespace {

/// The registers hold this many vectors of sums, four times over.
template <class S>
constexpr std::size_t panel_vectors = sizeof(typename S::Vector) == 64 ? 5 : 3;

template <class S, std::size_t Parts, class T>
MIMOFFT_INLINE void store_sums(T* target, typename S::Vector re, typename S::Vector im,
                               std::size_t outputs) {
  if (outputs < S::lanes) {
    for (std::size_t i = 0; i < outputs; ++i) {
      target[Parts * i] = re[i];
      if constexpr (Parts == 2) target[2 * i + 1] = im[i];
    }
  } else if constexpr (Parts == 1) {
    S::store(target, re);
  } else {
    S::store(target, S::template shuffle<S::zip_early>(re, im));
    S::store(target + S::lanes, S::template shuffle<S::zip_late>(re, im));
  }
}

template <class S, std::size_t Parts, std::size_t Vectors, std::ptrdiff_t Count, class T>
MIMOFFT_INLINE void multiply_tile(const DenseShape& shape, const T* entries, std::size_t first,
                                  const Frames<const T>& in, const Frames<T>& out) {
  typename S::Vector sums[Count][Parts][Vectors];
#pragma GCC unroll 20
  for (std::size_t i = 0; i < Count * Parts * Vectors; ++i) {
    sums[i / Vectors / Parts][i / Vectors % Parts][i % Vectors] = typename S::Vector{};
  }
  const T* row = in.first;
  for (std::size_t m = 0; m < shape.rows; ++m, row += in.row_stride) {
    for (std::size_t term = 0; term < shape.terms; ++term, entries += Vectors * S::lanes) {
#pragma GCC unroll 4
      for (std::ptrdiff_t frame = 0; frame < Count; ++frame) {
        const T* value = row + frame * in.frame_stride + Parts * term;
#pragma GCC unroll 10
        for (std::size_t i = 0; i < Parts * Vectors; ++i) {
          sums[frame][i / Vectors][i % Vectors] +=
              value[i / Vectors] * S::load(entries + i % Vectors * S::lanes);
        }
      }
    }
  }
  const std::size_t last = shape.outputs > S::lanes ? shape.outputs - S::lanes : 0;
#pragma GCC unroll 4
  for (std::ptrdiff_t frame = 0; frame < Count; ++frame) {
#pragma GCC unroll 5
    for (std::size_t v = 0; v < Vectors; ++v) {
      const std::size_t at = first + v * S::lanes;
      store_sums<S, Parts>(out.first + frame * out.frame_stride + Parts * (at < last ? at : last),
                           sums[frame][0][v], sums[frame][Parts - 1][v],
                           Vectors == 1 ? shape.outputs : S::lanes);
    }
  }
}

template <class S, std::size_t Parts, std::size_t Vectors = panel_vectors<S>, class T>
void multiply_panel(DenseShape shape, const T* entries, std::size_t first, std::size_t vectors,
                    Work<T> work) {
  if constexpr (Vectors > 1) {
    if (vectors < Vectors) {
      multiply_panel<S, Parts, Vectors - 1>(shape, entries, first, vectors, work);
      return;
    }
  }
  constexpr std::ptrdiff_t together = 4 / Parts;
  const auto count = static_cast<std::ptrdiff_t>(work.count);
  for (std::ptrdiff_t frame = 0; frame < count;) {
    const Frames<const T> in{work.in.first + frame * work.in.frame_stride, work.in.row_stride,
                             work.in.frame_stride};
    const Frames<T> out{work.out.first + frame * work.out.frame_stride, 0, work.out.frame_stride};
    if (frame + together <= count) {
      multiply_tile<S, Parts, Vectors, together>(shape, entries, first, in, out);
      frame += together;
    } else {
      multiply_tile<S, Parts, Vectors, 1>(shape, entries, first, in, out);
      ++frame;
    }
  }
}

template <class S, class T = typename S::Scalar>
void dense_panel(const DenseShape& shape, const T* entries, std::size_t first, std::size_t vectors,
                 const Work<T>& work) {
  if (shape.parts == 1) multiply_panel<S, 1>(shape, entries, first, vectors, work);
  if (shape.parts == 2) multiply_panel<S, 2>(shape, entries, first, vectors, work);
}

}  // namespace
}  // namespace mimofft::detail

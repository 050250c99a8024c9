#pragma once

#include "simd/butterflies.hpp"
#include "simd/instruction_set.hpp"

// The outermost stage of an FFT, vectorised across columns. See radix_pass.hpp. Each pass copies
// its `Columns`, or the compiler would load them again after every store.
namespace mimofft::detail {
namespace {

/// The last step moves back to end with the row, and so repeats some columns.
template <class S, class T>
MIMOFFT_INLINE std::size_t step_offset(const Columns<T>& pass, std::size_t step) {
  return (step + 1) * S::lanes <= pass.row_stride ? step * S::lanes : pass.row_stride - S::lanes;
}

/// Calls `use(at, twiddles, values)` with the DFT down each step's columns.
template <class S, std::size_t Radix, class T, class Use>
MIMOFFT_INLINE void read_rows(const Columns<T>& pass, Steps steps, const T* signal,
                              const Use& use) {
  for (std::size_t step = steps.first; step < steps.end; ++step) {
    const std::size_t at = step_offset<S>(pass, step);
    typename S::Vector values[Radix];
    dft<S, -1, Radix>([&](std::size_t row) { return S::load(signal + at + row * pass.row_stride); },
                      values);
    use(at, pass.twiddles + step * pass.twiddle_stride, values);
  }
}

/// Writes the inverse DFT of what `fetch(at, twiddles, values)` gives for each step's columns.
///
/// The rows usually share a cache set and, in NumPy's arrays, straddle cache lines. A few fit in a
/// set and only need prefetching; more go through a tile, to be written one row at a time.
template <class S, std::size_t Radix, class T, class Fetch>
MIMOFFT_INLINE void write_rows(const Columns<T>& pass, Steps steps, T* signal, const Fetch& fetch) {
  using Vector = typename S::Vector;
  const auto transform = [&](std::size_t step, const auto& store) {
    const std::size_t at = step_offset<S>(pass, step);
    Vector blocks[Radix];
    Vector values[Radix];
    fetch(at, pass.twiddles + step * pass.twiddle_stride, blocks);
    dft<S, 1, Radix>([&](std::size_t block) { return blocks[block]; }, values);
#pragma GCC unroll 32
    for (std::size_t row = 0; row < Radix; ++row) store(row, at, values[row]);
  };
  if constexpr (Radix <= 10) {
    for (std::size_t step = steps.first; step < steps.end; ++step) {
      transform(step, [&](std::size_t row, std::size_t at, Vector value) {
        T* target = signal + at + row * pass.row_stride;
        __builtin_prefetch(reinterpret_cast<char*>(target) + 128, 1);
        S::store(target, value);
      });
    }
  } else {
    constexpr std::size_t tile_steps = 8192 / sizeof(Vector) / Radix;
    Vector tile[Radix][tile_steps + 1];
    for (std::size_t first = steps.first; first < steps.end; first += tile_steps) {
      const std::size_t count = first + tile_steps < steps.end ? tile_steps : steps.end - first;
      for (std::size_t i = 0; i < count; ++i) {
        transform(first + i,
                  [&](std::size_t row, std::size_t /*at*/, Vector value) { tile[row][i] = value; });
      }
      const bool regular = count == tile_steps && (first + count) * S::lanes <= pass.row_stride;
      for (std::size_t row = 0; row < Radix; ++row) {
        T* target = signal + row * pass.row_stride;
        if (regular) {
#pragma GCC unroll 32
          for (std::size_t i = 0; i < tile_steps; ++i) {
            S::store(target + (first + i) * S::lanes, tile[row][i]);
          }
        } else {
          for (std::size_t i = 0; i < count; ++i) {
            S::store(target + step_offset<S>(pass, first + i), tile[row][i]);
          }
        }
      }
    }
  }
}

template <class S, std::size_t Radix, class T = typename S::Scalar>
[[gnu::flatten]] void split_complex(const Columns<T>& columns, Steps steps, const T* signal,
                                    T* blocks) {
  const Columns<T> pass = columns;
  const auto flip = S::pair(1, pass.conjugate_negative ? -1 : 1);
  read_rows<S, Radix>(pass, steps, signal,
                      [&](std::size_t at, const T* twiddles, const auto* values) {
                        S::store(blocks + at, values[0]);
#pragma GCC unroll 32
                        for (std::size_t p = 1; p <= Radix / 2; ++p) {
                          const auto twiddle = S::load(twiddles + (p - 1) * S::lanes);
                          T* target = blocks + at + (2 * p - 1) * pass.block_stride;
                          S::store(target, S::times(values[p], twiddle));
                          if (2 * p == Radix) break;
                          S::store(target + pass.block_stride,
                                   S::times_conjugate(values[Radix - p], twiddle) * flip);
                        }
                      });
}

template <class S, std::size_t Radix, class T = typename S::Scalar>
[[gnu::flatten]] void merge_complex(const Columns<T>& columns, Steps steps, const T* blocks,
                                    T* signal) {
  const Columns<T> pass = columns;
  const auto flip = S::pair(1, pass.conjugate_negative ? -1 : 1);
  write_rows<S, Radix>(pass, steps, signal, [&](std::size_t at, const T* twiddles, auto* values) {
    values[0] = S::load(blocks + at);
#pragma GCC unroll 32
    for (std::size_t p = 1; p <= Radix / 2; ++p) {
      const auto twiddle = S::load(twiddles + (p - 1) * S::lanes);
      const T* source = blocks + at + (2 * p - 1) * pass.block_stride;
      values[p] = S::times_conjugate(S::load(source), twiddle);
      if (2 * p == Radix) break;
      values[Radix - p] = S::times(S::load(source + pass.block_stride) * flip, twiddle);
    }
  });
}

// A real signal goes through the same DFT with neighbouring columns as real and imaginary parts.
// These shuffles convert between that pairing and one complex value per column.
template <class S>
struct ColumnPairs {
  static constexpr std::size_t column(std::size_t i) {
    return i % 2 == 0 ? i / 2 : S::lanes + (i / 2 ^ 1U);
  }
  static constexpr std::size_t later_column(std::size_t i) { return column(i + S::lanes); }
  static constexpr std::size_t swapped_imaginary(std::size_t i) { return 2 * (i ^ 1U) + 1; }
};

template <class S, std::size_t Radix, class T = typename S::Scalar>
[[gnu::flatten]] void split_real(const Columns<T>& columns, Steps steps, const T* signal,
                                 T* blocks) {
  const Columns<T> pass = columns;
  using Pairs = ColumnPairs<S>;
  read_rows<S, Radix>(pass, steps, signal,
                      [&](std::size_t at, const T* twiddles, const auto* values) {
#pragma GCC unroll 32
                        for (std::size_t p = 0; p <= Radix / 2; ++p) {
                          // Twice the columns' own transforms: the product's weights take the half.
                          const auto mirrored = values[(Radix - p) % Radix];
                          const auto re = values[p] + mirrored;
                          const auto im = (values[p] - mirrored) * S::pair(-1, 1);
                          auto early = S::template shuffle<Pairs::column>(re, im);
                          auto late = S::template shuffle<Pairs::later_column>(re, im);
                          if (p > 0) {
                            early = S::times(early, S::load(twiddles + (2 * p - 2) * S::lanes));
                            late = S::times(late, S::load(twiddles + (2 * p - 1) * S::lanes));
                          }
                          T* target = blocks + 2 * at + p * pass.block_stride;
                          S::store(target, early);
                          S::store(target + S::lanes, late);
                        }
                      });
}

template <class S, std::size_t Radix, class T = typename S::Scalar>
[[gnu::flatten]] void merge_real(const Columns<T>& columns, Steps steps, const T* blocks,
                                 T* signal) {
  const Columns<T> pass = columns;
  using Pairs = ColumnPairs<S>;
  write_rows<S, Radix>(pass, steps, signal, [&](std::size_t at, const T* twiddles, auto* values) {
#pragma GCC unroll 32
    for (std::size_t p = 0; p <= Radix / 2; ++p) {
      const T* source = blocks + 2 * at + p * pass.block_stride;
      auto early = S::load(source);
      auto late = S::load(source + S::lanes);
      if (p > 0) {
        early = S::times_conjugate(early, S::load(twiddles + (2 * p - 2) * S::lanes));
        late = S::times_conjugate(late, S::load(twiddles + (2 * p - 1) * S::lanes));
      }
      const auto re = S::template shuffle<S::evens>(early, late);
      if (p == 0 || 2 * p == Radix) {
        values[p] = re;
      } else {
        const auto im = S::template shuffle<Pairs::swapped_imaginary>(early, late) * S::pair(-1, 1);
        values[p] = re + im;
        values[Radix - p] = re - im;
      }
    }
  });
}

}  // namespace
}  // namespace mimofft::detail

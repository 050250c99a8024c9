#pragma once

#include "simd/vector.hpp"

// From interleaved integers to contiguous rows.
namespace mimofft::detail {
namespace {

constexpr std::size_t odds(std::size_t i) { return 2 * i + 1; }

/// A record of `Words` 32-bit words holds one sample of each row. The words are sorted into
/// vectors, and shifts then take each sample out of its word.
template <class S, class Integer, std::size_t Words, class T>
void read_words(const char* from, std::size_t rows, std::size_t count, T* to,
                std::ptrdiff_t stride) {
  using Bits = Simd<float, 4 * S::lanes>;
  static_assert(Words == 1 || Words == 2 || Words == 4);
  using Signed [[gnu::vector_size(4 * S::lanes)]] = std::int32_t;
  using Unsigned [[gnu::vector_size(4 * S::lanes)]] = std::uint32_t;
  constexpr std::size_t bits = 8 * sizeof(Integer);
  for (std::size_t next = 0; next < count; next += S::lanes) {
    const std::size_t at = next + S::lanes <= count ? next : count - S::lanes;
    typename Bits::Vector words[Words];
#pragma GCC unroll 8
    for (std::size_t i = 0; i < Words; ++i) {
      __builtin_memcpy(&words[i], from + 4 * (at * Words + i * S::lanes), sizeof words[i]);
    }
#pragma GCC unroll 3
    for (std::size_t round = 0; round < Words / 2; ++round) {
      typename Bits::Vector sorted[Words];
#pragma GCC unroll 4
      for (std::size_t i = 0; i < Words / 2; ++i) {
        sorted[i] = Bits::template shuffle<Bits::evens>(words[2 * i], words[2 * i + 1]);
        sorted[Words / 2 + i] = Bits::template shuffle<odds>(words[2 * i], words[2 * i + 1]);
      }
#pragma GCC unroll 8
      for (std::size_t i = 0; i < Words; ++i) words[i] = sorted[i];
    }
    T* target = to + at;
#pragma GCC unroll 32
    for (std::size_t row = 0; row < 32 * Words / bits; ++row, target += stride) {
      if (row == rows) break;
      const Unsigned top = reinterpret_cast<Unsigned>(words[row * bits / 32])
                           << (32 - bits - row * bits % 32);
      S::store(target, __builtin_convertvector(reinterpret_cast<Signed>(top) >> (32 - bits),
                                               typename S::Vector));
    }
  }
}

template <class Integer, std::size_t Rows, class T>
void read_narrow(const char* __restrict from, std::size_t count, T* __restrict first,
                 T* __restrict second) {
  for (std::size_t i = 0; i < count; ++i) {
    Integer sample;
    __builtin_memcpy(&sample, from + i * Rows * sizeof sample, sizeof sample);
    first[i] = sample;  // NOLINT(bugprone-signed-char-misuse): it is a number
    if constexpr (Rows == 2) {
      __builtin_memcpy(&sample, from + (i * Rows + 1) * sizeof sample, sizeof sample);
      second[i] = sample;  // NOLINT(bugprone-signed-char-misuse)
    }
  }
}

template <class S, class Integer, class T = typename S::Scalar>
void read_integers(const char* from, std::size_t record, std::size_t rows, std::size_t count, T* to,
                   std::ptrdiff_t stride) {
  if (record == sizeof(Integer)) return read_narrow<Integer, 1, T>(from, count, to, nullptr);
  if (record == 2) return read_narrow<std::int8_t, 2>(from, count, to, to + stride);
  const auto loop = record == 4   ? read_words<S, Integer, 1, T>
                    : record == 8 ? read_words<S, Integer, 2, T>
                                  : read_words<S, Integer, 4, T>;
  loop(from, rows, count, to, stride);
}

}  // namespace
}  // namespace mimofft::detail

#pragma once

#include <cstddef>

#include "kernels/kernel.hpp"
#include "memory.hpp"

namespace mimofft::detail {

/// The outermost stage of an FFT of `length` = radix * columns points.
///
/// Splitting turns a signal into `radix` blocks; the FFT of block p is the signal's spectrum at the
/// bins p, p + radix, ... Merging is the reverse, after inverse FFTs. A real signal needs only the
/// blocks 0 to radix / 2, as the others mirror them, and its split comes out doubled.
template <class T>
class RadixPass {
 public:
  enum class Direction : std::uint8_t { split, merge };

  /// A row must hold at least one vector.
  RadixPass(const Loops<T>& loops, Direction direction, bool real, std::size_t radix,
            std::size_t length);

  /// Does share `part` of `parts`, which may run at the same time as the others.
  void operator()(const T* from, T* to, std::size_t block_stride, std::size_t part,
                  std::size_t parts) const {
    loop_({twiddles_.data(), columns_, block_stride, boundary(part, parts),
           boundary(part + 1, parts)},
          from, to);
  }

  [[nodiscard]] std::size_t bytes() const { return twiddles_.bytes(); }

 private:
  // The last two steps may overlap, so they always belong to the same part.
  [[nodiscard]] std::size_t boundary(std::size_t part, std::size_t parts) const {
    if (part == 0) return 0;
    return part == parts ? steps_ : (steps_ - 1) * part / parts;
  }

  typename Loops<T>::Pass loop_;
  std::size_t columns_;
  std::size_t steps_;
  Buffer<T> twiddles_;
};

constexpr std::size_t block_count(std::size_t radix, bool real) {
  return real ? radix / 2 + 1 : radix;
}

}  // namespace mimofft::detail

#pragma once

#include <cstddef>
#include <cstdint>

#include "base/memory.hpp"
#include "mimofft/types.hpp"
#include "simd/instruction_set.hpp"

namespace mimofft::detail {

/// How a signal is split. The FFT of the block of residue p is the signal's spectrum at the bins p,
/// p + radix, p + 2 radix, ...
struct Split {
  enum class Kind : std::uint8_t {
    /// The blocks have the residues 0, 1, -1, 2, -2, ..., radix / 2.
    complex,
    /// The same, with the negative residues' blocks conjugated. A real system then treats block -p
    /// just as it does block p, and both use the same weights.
    paired,
    /// A real signal needs only the residues 0 to radix / 2. Its blocks come out doubled.
    real
  };
  Kind kind;
  std::size_t radix;

  [[nodiscard]] std::size_t blocks() const { return kind == Kind::real ? radix / 2 + 1 : radix; }

  /// Blocks that share their weights form a group.
  [[nodiscard]] std::size_t groups() const { return kind == Kind::complex ? radix : radix / 2 + 1; }

  /// A group's blocks end where the next group's begin.
  [[nodiscard]] std::size_t first_block(std::size_t group) const {
    if (kind != Kind::paired || group == 0) return group;
    return group == groups() ? radix : 2 * group - 1;
  }

  [[nodiscard]] Harmonic residue(std::size_t group) const {
    const auto index = static_cast<Harmonic>(group);
    if (kind != Kind::complex) return index;
    return index % 2 == 1 ? (index + 1) / 2 : -index / 2;
  }
};

/// Rows must be equally long, and hold a vector even if the signal is real.
constexpr bool can_split(std::size_t length, std::size_t radix, std::size_t width) {
  return length % radix == 0 && length / radix >= 2 * width;
}

/// The outermost stage of an FFT, from a signal to its blocks or, after their inverse FFTs, back.
template <class T>
class RadixPass {
 public:
  enum class Direction : std::uint8_t { split, merge };

  RadixPass(const Loops<T>& loops, Direction direction, Split split, std::size_t length,
            std::size_t block_stride);

  /// Does share `part` of `parts`, which may run at the same time as the others.
  void operator()(const T* from, T* to, std::size_t part, std::size_t parts) const {
    // The last two steps may overlap, so they always belong to the same part.
    const auto start = [&](std::size_t index) { return (steps_ - 1) * index / parts; };
    loop_(columns_, {part > 0 ? start(part) : 0, part + 1 < parts ? start(part + 1) : steps_}, from,
          to);
  }

  [[nodiscard]] std::size_t bytes() const { return twiddles_.bytes(); }

 private:
  typename Loops<T>::Pass loop_;
  Buffer<T> twiddles_;
  Columns<T> columns_{};
  std::size_t steps_;
};

}  // namespace mimofft::detail

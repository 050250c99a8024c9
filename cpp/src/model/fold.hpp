#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

#include "mimofft/types.hpp"

namespace mimofft::detail {

/// The bin onto which sampling at `length` points folds harmonic n: n mod length, never negative.
inline std::size_t fold(Harmonic n, std::size_t length) {
  const auto signed_length = static_cast<Harmonic>(length);
  if (n >= -signed_length && n < signed_length) return n < 0 ? n + signed_length : n;
  const Harmonic remainder = n % signed_length;  // NOLINT(clang-analyzer-core.DivideZero)
  return remainder < 0 ? remainder + signed_length : remainder;
}

/// One harmonic of one input, by its place among that input's harmonics.
struct Unknown {
  std::uint32_t input;
  std::uint32_t index;
};

/// Which unknowns share each bin.
class Fold {
 public:
  /// One bin's unknowns, ordered by input and then by index.
  struct Bin {
    const Unknown* first;
    std::size_t size;

    [[nodiscard]] const Unknown* begin() const { return first; }
    [[nodiscard]] const Unknown* end() const { return first + size; }
  };

  Fold(std::size_t bins, std::size_t inputs,
       const std::function<const std::vector<Harmonic>&(std::size_t input)>& harmonics_of);

  Bin operator[](std::size_t bin) const {
    return {unknowns_.data() + starts_[bin], starts_[bin + 1] - starts_[bin]};
  }

 private:
  std::vector<std::size_t> starts_;
  std::vector<Unknown> unknowns_;
};

}  // namespace mimofft::detail

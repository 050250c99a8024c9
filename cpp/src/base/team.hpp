#pragma once

#include <cstddef>

namespace mimofft::detail {

/// The threads that may work on one frame, and a scratch area for each. What they share lives in
/// the first one's.
template <class T>
struct Team {
  T* const* areas;
  std::size_t size;
  std::size_t offset = 0;

  [[nodiscard]] T* scratch() const { return areas[0] + offset; }
  [[nodiscard]] Team only(std::size_t member) const { return {areas + member, 1, offset}; }

  /// The same threads, with scratch that starts `used` values further on.
  [[nodiscard]] Team after(std::size_t used) const { return {areas, size, offset + used}; }
};

}  // namespace mimofft::detail

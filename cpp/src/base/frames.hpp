#pragma once

#include <cstddef>

namespace mimofft::detail {

/// Frames with contiguous rows. Strides count values of the scalar type.
template <class Value>
struct Frames {
  Value* first;
  std::ptrdiff_t row_stride = 0;
  std::ptrdiff_t frame_stride = 0;

  [[nodiscard]] Value* row(std::size_t frame, std::size_t index) const {
    return first + static_cast<std::ptrdiff_t>(frame) * frame_stride +
           static_cast<std::ptrdiff_t>(index) * row_stride;
  }
};

template <class T>
struct Work {
  Frames<const T> in;
  Frames<T> out;
  std::size_t count = 1;
  bool streaming = false;  ///< Whether the frames are contiguous, among more than the caches hold
};

}  // namespace mimofft::detail

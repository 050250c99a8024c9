#pragma once

#include <cstddef>
#include <type_traits>

#include "mimofft/types.hpp"

namespace mimofft::detail {

/// Where one frame's values lie. Strides are in bytes, and may be anything.
template <class Data>
struct Rows {
  Data* data;
  std::ptrdiff_t row_stride;
  std::ptrdiff_t sample_stride;
};
using InputRows = Rows<const void>;
using OutputRows = Rows<void>;

/// The address `steps` strides further on.
template <class Data>
Data* advance(Data* data, std::size_t steps, std::ptrdiff_t stride) {
  using Byte = std::conditional_t<std::is_const_v<Data>, const char, char>;
  return static_cast<Byte*>(data) + static_cast<std::ptrdiff_t>(steps) * stride;
}

/// Copies `count` values of each row, at any strides and any alignment. The two must not overlap.
/// `to_dtype` is `from_dtype` or the complex type of its precision; from an integer, it is any
/// other.
void copy_rows(InputRows from, OutputRows to, std::size_t rows, std::size_t count, Dtype from_dtype,
               Dtype to_dtype);

inline void copy_rows(InputRows from, OutputRows to, std::size_t rows, std::size_t count,
                      Dtype dtype) {
  copy_rows(from, to, rows, count, dtype, dtype);
}

}  // namespace mimofft::detail

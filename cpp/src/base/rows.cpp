#include "base/rows.hpp"

#include <array>
#include <cstdint>
#include <cstring>

namespace mimofft::detail {
namespace {

template <class Value>
void copy_row(const char* from, std::ptrdiff_t from_stride, char* to, std::ptrdiff_t to_stride,
              std::ptrdiff_t count) {
  constexpr std::ptrdiff_t bytes = sizeof(Value);
  if (from_stride == bytes && to_stride == bytes) {
    std::memcpy(to, from, count * bytes);
    return;
  }
  std::ptrdiff_t i = 0;
  if (to_stride == bytes) {
    // Stores limit the speed, so each takes a vector's worth of values.
    constexpr std::ptrdiff_t group = 16 / bytes;
    for (; i + group <= count; i += group) {
      std::array<Value, group> values;
      for (std::ptrdiff_t k = 0; k < group; ++k) {
        std::memcpy(&values[k], from + (i + k) * from_stride, bytes);
      }
      std::memcpy(to + i * bytes, values.data(), sizeof(values));
    }
  }
  for (; i < count; ++i) std::memcpy(to + i * to_stride, from + i * from_stride, bytes);
}

}  // namespace

void copy_rows(InputRows from, OutputRows to, std::size_t rows, std::size_t count, Dtype dtype) {
  if (count == 0) return;
  const std::size_t bytes = size_of(dtype);
  const auto copy = bytes == 4   ? copy_row<std::uint32_t>
                    : bytes == 8 ? copy_row<std::uint64_t>
                                 : copy_row<std::array<std::uint64_t, 2>>;
  for (std::ptrdiff_t row = 0; row < static_cast<std::ptrdiff_t>(rows); ++row) {
    copy(static_cast<const char*>(from.data) + row * from.row_stride, from.sample_stride,
         static_cast<char*>(to.data) + row * to.row_stride, to.sample_stride,
         static_cast<std::ptrdiff_t>(count));
  }
}

}  // namespace mimofft::detail

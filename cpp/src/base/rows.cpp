#include "base/rows.hpp"

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>

namespace mimofft::detail {
namespace {

using CopyRow = void (*)(const char* from, std::ptrdiff_t from_stride, char* to,
                         std::ptrdiff_t to_stride, std::ptrdiff_t count);

/// A value has one part if it is real, and two if it is complex.
template <class From, std::size_t FromParts, class To, std::size_t ToParts>
void copy_row(const char* from, std::ptrdiff_t from_stride, char* to, std::ptrdiff_t to_stride,
              std::ptrdiff_t count) {
  using Value = std::array<To, ToParts>;
  constexpr std::ptrdiff_t bytes = sizeof(Value);
  if (std::is_same_v<std::array<From, FromParts>, Value> && from_stride == bytes &&
      to_stride == bytes) {
    std::memcpy(to, from, count * bytes);
    return;
  }
  const auto read = [&](std::ptrdiff_t i) {
    From parts[FromParts];
    std::memcpy(parts, from + i * from_stride, sizeof parts);
    Value value{};
    // NOLINTNEXTLINE(bugprone-signed-char-misuse): these are numbers
    for (std::size_t part = 0; part < FromParts; ++part) value[part] = static_cast<To>(parts[part]);
    return value;
  };
  std::ptrdiff_t i = 0;
  if (to_stride == bytes) {
    // Stores limit the speed, so each takes a vector's worth of values.
    constexpr std::ptrdiff_t group = 16 / bytes;
    for (; i + group <= count; i += group) {
      std::array<Value, group> values;
      for (std::ptrdiff_t k = 0; k < group; ++k) values[k] = read(i + k);
      std::memcpy(to + i * bytes, values.data(), sizeof values);
    }
  }
  for (; i < count; ++i) std::memcpy(to + i * to_stride, read(i).data(), bytes);
}

template <class From, class To>
CopyRow real_copier(Dtype to) {
  return is_real(to) ? copy_row<From, 1, To, 1> : copy_row<From, 1, To, 2>;
}

template <class To>
CopyRow row_copier(Dtype from, Dtype to) {
  if (from == Dtype::int8) return real_copier<std::int8_t, To>(to);
  if (from == Dtype::int16) return real_copier<std::int16_t, To>(to);
  return is_real(from) ? real_copier<To, To>(to) : copy_row<To, 2, To, 2>;
}

}  // namespace

void copy_rows(InputRows from, OutputRows to, std::size_t rows, std::size_t count, Dtype from_dtype,
               Dtype to_dtype) {
  const CopyRow copy = is_single(to_dtype) ? row_copier<float>(from_dtype, to_dtype)
                                           : row_copier<double>(from_dtype, to_dtype);
  // Interleaved rows go in stretches, so that each cache line is fetched only once.
  const bool contiguous = from.sample_stride == static_cast<std::ptrdiff_t>(size_of(from_dtype)) &&
                          to.sample_stride == static_cast<std::ptrdiff_t>(size_of(to_dtype));
  const std::size_t stretch = contiguous ? count : 256;
  for (std::size_t first = 0; first < count; first += stretch) {
    const void* source = advance(from.data, first, from.sample_stride);
    void* target = advance(to.data, first, to.sample_stride);
    for (std::size_t row = 0; row < rows; ++row) {
      copy(static_cast<const char*>(advance(source, row, from.row_stride)), from.sample_stride,
           static_cast<char*>(advance(target, row, to.row_stride)), to.sample_stride,
           static_cast<std::ptrdiff_t>(std::min(stretch, count - first)));
    }
  }
}

}  // namespace mimofft::detail

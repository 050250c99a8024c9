#include "simd/read_samples.hpp"

#include <algorithm>
#include <cstring>

namespace mimofft::detail {
namespace {

constexpr std::size_t longest_record = 16;
constexpr std::size_t stretch = 256;

/// Converts the first of `count` samples of each row, and returns how many.
template <class T>
std::size_t read_integers(const Loops<T>& loops, InputRows from, OutputRows to, std::size_t rows,
                          std::size_t count, std::size_t size) {
  const auto read = loops.read_integers[size - 1];
  const auto* source = static_cast<const char*>(from.data);
  auto* target = static_cast<T*>(to.data);
  const std::ptrdiff_t stride = to.row_stride / static_cast<std::ptrdiff_t>(sizeof(T));
  const std::size_t vector = 2 * loops.width;
  if (from.sample_stride == static_cast<std::ptrdiff_t>(size)) {
    for (std::size_t row = 0; row < rows; ++row, source += from.row_stride, target += stride) {
      read(source, size, 1, count, target, 0);
    }
    return count;
  }
  const std::size_t record = rows * size;
  if (from.row_stride != static_cast<std::ptrdiff_t>(size) ||
      from.sample_stride != static_cast<std::ptrdiff_t>(record) || count < vector) {
    return 0;
  }
  if (record <= longest_record && (record & (record - 1)) == 0) {
    read(source, record, rows, count, target, stride);
    return count;
  }
  // Other records are cut into pieces of the longest size. These reach into the records after them.
  const std::size_t safe = count - std::min(count, (longest_record - 1) / record + 1);
  const std::size_t together = longest_record / size;
  const std::size_t end = safe - safe % vector;
  for (std::size_t first = 0; first < end; first += stretch) {
    const std::size_t taken = std::min(stretch, end - first);
    for (std::size_t row = 0; row < rows; row += together) {
      alignas(64) char pieces[stretch][longest_record];
#pragma GCC unroll 4
      for (std::size_t i = 0; i < taken; ++i) {
        std::memcpy(pieces[i], source + (first + i) * record + row * size, longest_record);
      }
      read(pieces[0], longest_record, std::min(together, rows - row), taken,
           target + static_cast<std::ptrdiff_t>(row) * stride + first, stride);
    }
  }
  return end;
}

}  // namespace

void read_samples(const InstructionSet& simd, InputRows from, OutputRows to, std::size_t rows,
                  std::size_t count, Dtype from_dtype, Dtype to_dtype) {
  if (is_integer(from_dtype) && is_real(to_dtype) &&
      to.sample_stride == static_cast<std::ptrdiff_t>(size_of(to_dtype))) {
    const std::size_t size = size_of(from_dtype);
    const std::size_t done = is_single(to_dtype)
                                 ? read_integers(simd.float_loops, from, to, rows, count, size)
                                 : read_integers(simd.double_loops, from, to, rows, count, size);
    from.data = advance(from.data, done, from.sample_stride);
    to.data = advance(to.data, done, to.sample_stride);
    count -= done;
  }
  copy_rows(from, to, rows, count, from_dtype, to_dtype);
}

}  // namespace mimofft::detail

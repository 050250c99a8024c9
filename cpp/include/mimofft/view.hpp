#pragma once

#include <complex>
#include <cstddef>
#include <type_traits>

#include "mimofft/types.hpp"

namespace mimofft {

/// The caller's memory, as rows of values. Strides count values, and may be negative.
template <class Void>
struct View {
  Void* data;
  Dtype dtype;
  std::size_t rows;
  std::size_t length;
  std::ptrdiff_t row_stride;
  std::ptrdiff_t sample_stride;

  template <class Const, class = std::enable_if_t<std::is_same_v<Const, const void>>>
  operator View<Const>() const {
    return {data, dtype, rows, length, row_stride, sample_stride};
  }
};
using Input = View<const void>;
using Output = View<void>;

/// Frames that lie evenly apart, going in and coming out. Strides count values, as a view's do.
struct Batch {
  std::size_t frames = 1;
  std::ptrdiff_t input_stride = 0;
  std::ptrdiff_t output_stride = 0;
};

/// Rows at any strides. T is float, double or a std::complex of either; samples may also be int8_t
/// or int16_t.
template <class T>
auto strided(T* data, std::size_t rows, std::size_t length, std::ptrdiff_t row_stride,
             std::ptrdiff_t sample_stride) {
  using Value = std::remove_const_t<T>;
  constexpr bool single =
      std::is_same_v<Value, float> || std::is_same_v<Value, std::complex<float>>;
  constexpr bool integer =
      std::is_same_v<Value, std::int8_t> || std::is_same_v<Value, std::int16_t>;
  static_assert(
      single || integer || std::is_same_v<Value, double> || std::is_same_v<Value, Complex>,
      "values must be float, double, a std::complex of either, int8_t or int16_t");
  constexpr Dtype real = single ? Dtype::float32 : Dtype::float64;
  constexpr Dtype dtype = integer ? (sizeof(Value) == 1 ? Dtype::int8 : Dtype::int16)
                          : std::is_floating_point_v<Value> ? real
                                                            : detail::as_complex(real);
  using Result = std::conditional_t<std::is_const_v<T>, Input, Output>;
  return Result{data, dtype, rows, length, row_stride, sample_stride};
}

/// One row after the other.
template <class T>
auto planar(T* data, std::size_t rows, std::size_t length) {
  return strided(data, rows, length, static_cast<std::ptrdiff_t>(length), 1);
}

/// One value of every row, then the next of every row.
template <class T>
auto interleaved(T* data, std::size_t rows, std::size_t length) {
  return strided(data, rows, length, 1, static_cast<std::ptrdiff_t>(rows));
}

}  // namespace mimofft

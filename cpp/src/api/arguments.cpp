#include "api/arguments.hpp"

#include <cmath>
#include <cstdint>
#include <utility>

namespace mimofft::detail {
namespace {

const char* name_of(Dtype dtype) {
  if (is_real(dtype)) return is_single(dtype) ? "float32" : "float64";
  return is_single(dtype) ? "complex64" : "complex128";
}

template <class Void>
Rows<Void> to_rows(const char* name, const View<Void>& view, const Executor::Shape& shape) {
  if (view.dtype != shape.dtype) {
    refuse(name, " must be ", name_of(shape.dtype), ", got ", name_of(view.dtype));
  }
  if (view.rows != shape.rows) refuse(name, " must have ", shape.rows, " rows, got ", view.rows);
  if (view.data == nullptr && view.length > 0) refuse(name, " are a null pointer");
  for (const auto& [stride, count] :
       {std::pair(view.row_stride, view.rows), std::pair(view.sample_stride, view.length)}) {
    if (std::abs(static_cast<double>(stride)) * static_cast<double>(count + 1) > 0x1p56) {
      refuse(name, " cannot hold ", count, " values at a stride of ", stride);
    }
  }
  const auto bytes = static_cast<std::ptrdiff_t>(size_of(view.dtype));
  return {view.data, bytes * view.row_stride, bytes * view.sample_stride};
}

std::pair<std::uintptr_t, std::uintptr_t> extent(const Input& view) {
  const auto bytes = static_cast<std::ptrdiff_t>(size_of(view.dtype));
  auto begin = reinterpret_cast<std::uintptr_t>(view.data);
  std::uintptr_t end = begin + bytes;
  for (const std::ptrdiff_t reach :
       {static_cast<std::ptrdiff_t>(view.rows - 1) * view.row_stride,
        static_cast<std::ptrdiff_t>(view.length - 1) * view.sample_stride}) {
    (reach < 0 ? begin : end) += reach * bytes;
  }
  return {begin, end};
}

bool overlaps_itself(const Output& view) {
  const auto across = static_cast<std::size_t>(std::abs(view.row_stride));
  const auto along = static_cast<std::size_t>(std::abs(view.sample_stride));
  if ((view.rows > 1 && across == 0) || (view.length > 1 && along == 0)) return true;
  return across <= along * (view.length - 1) && along <= across * (view.rows - 1) &&
         view.rows > 1 && view.length > 1;
}

}  // namespace

double require_finite(const char* name, double value) {
  if (!std::isfinite(value)) refuse(name, " must be finite, got ", value);
  return value;
}

double require_positive(const char* name, double value) {
  if (require_finite(name, value) <= 0) refuse(name, " must be positive, got ", value);
  return value;
}

InputRows input_rows(const Input& view, const Executor::Shape& shape) {
  const InputRows rows = to_rows("the samples", view, shape);
  if (view.length != shape.length) {
    refuse("the samples must have ", shape.length, " values a row, got ", view.length);
  }
  return rows;
}

OutputRows output_rows(Output view, const Executor::Shape& shape, const Input* samples) {
  const OutputRows rows = to_rows("the signals", view, shape);
  if (view.length < shape.length) {
    refuse("the signals need room for ", shape.length, " values a row, got ", view.length);
  }
  view.length = shape.length;
  if (view.length == 0) return rows;
  if (overlaps_itself(view)) {
    refuse("the signals overlap themselves: ", view.rows, " rows of ", view.length,
           " values at strides of ", view.row_stride, " and ", view.sample_stride);
  }
  if (samples != nullptr && samples->length > 0) {
    const auto [begin, end] = extent(view);
    const auto [samples_begin, samples_end] = extent(*samples);
    if (begin < samples_end && samples_begin < end) refuse("the signals overlap the samples");
  }
  return rows;
}

}  // namespace mimofft::detail

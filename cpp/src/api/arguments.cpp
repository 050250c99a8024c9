#include "api/arguments.hpp"

#include <array>
#include <cmath>
#include <cstdint>
#include <utility>

namespace mimofft::detail {
namespace {

void require_reachable(const char* name, std::size_t count, std::ptrdiff_t stride) {
  if (std::abs(static_cast<double>(stride)) * (static_cast<double>(count) + 1) > 0x1p56) {
    refuse(name, " cannot hold ", count, " values at a stride of ", stride);
  }
}

template <class Void>
Rows<Void> to_rows(const char* name, const View<Void>& view, const Executor::Shape& shape) {
  if (view.dtype != shape.dtype) {
    refuse(name, " must be ", name_of(shape.dtype), ", got ", name_of(view.dtype));
  }
  if (view.rows != shape.rows) refuse(name, " must have ", shape.rows, " rows, got ", view.rows);
  if (view.data == nullptr && view.length > 0) refuse(name, " are a null pointer");
  require_reachable(name, view.rows, view.row_stride);
  require_reachable(name, view.length, view.sample_stride);
  const auto bytes = static_cast<std::ptrdiff_t>(size_of(view.dtype));
  return {view.data, bytes * view.row_stride, bytes * view.sample_stride};
}

struct Axis {
  std::size_t count;
  std::ptrdiff_t stride;
};
using Axes = std::array<Axis, 3>;

Axes axes_of(const char* name, const Input& view, std::size_t frames, std::ptrdiff_t frame_stride) {
  require_reachable(name, frames, frame_stride);
  return {
      {{view.length, view.sample_stride}, {view.rows, view.row_stride}, {frames, frame_stride}}};
}

std::pair<std::uintptr_t, std::uintptr_t> extent(const Input& view, const Axes& axes) {
  const auto bytes = static_cast<std::ptrdiff_t>(size_of(view.dtype));
  auto begin = reinterpret_cast<std::uintptr_t>(view.data);
  std::uintptr_t end = begin + bytes;
  for (const auto [count, stride] : axes) {
    (stride < 0 ? begin : end) += static_cast<std::ptrdiff_t>(count - 1) * stride * bytes;
  }
  return {begin, end};
}

// Each axis must step over all that the axes of shorter steps span.
bool may_overlap_itself(const Axes& axes) {
  for (const Axis& axis : axes) {
    std::size_t spanned = 0;
    for (const Axis& other : axes) {
      if (&other == &axis || std::abs(other.stride) > std::abs(axis.stride)) continue;
      spanned += std::abs(other.stride) * (other.count - 1);
    }
    if (axis.count > 1 && static_cast<std::size_t>(std::abs(axis.stride)) <= spanned) return true;
  }
  return false;
}

}  // namespace

InputRows input_rows(const Input& view, const Executor::Shape& shape) {
  const InputRows rows = to_rows("the samples", view, shape);
  if (view.length != shape.length) {
    refuse("the samples must have ", shape.length, " values a row, got ", view.length);
  }
  return rows;
}

OutputRows output_rows(Output view, const Executor::Shape& shape, const Input* samples,
                       const Batch& batch) {
  const OutputRows rows = to_rows("the signals", view, shape);
  if (view.length < shape.length) {
    refuse("the signals need room for ", shape.length, " values a row, got ", view.length);
  }
  view.length = shape.length;
  const Axes axes = axes_of("the signals", view, batch.frames, batch.output_stride);
  if (view.length == 0 || batch.frames == 0) return rows;
  if (may_overlap_itself(axes)) {
    refuse("the signals overlap themselves: ", batch.frames, " x ", view.rows, " x ", view.length,
           " values at strides of ", batch.output_stride, ", ", view.row_stride, " and ",
           view.sample_stride);
  }
  if (samples != nullptr && samples->length > 0) {
    const auto [begin, end] = extent(view, axes);
    const auto [samples_begin, samples_end] =
        extent(*samples, axes_of("the samples", *samples, batch.frames, batch.input_stride));
    if (begin < samples_end && samples_begin < end) refuse("the signals overlap the samples");
  }
  return rows;
}

}  // namespace mimofft::detail

#pragma once

#include <cstddef>
#include <cstdint>

#include "base/checks.hpp"
#include "execute/executor.hpp"
#include "mimofft/view.hpp"

// Checks that the public classes share. None allocates unless it throws. They are inline because a
// stream may be called for every sample.
namespace mimofft::detail {

/// One axis of a caller's array. It counts values.
struct Axis {
  [[gnu::always_inline]] Axis(const char* name, std::size_t count, std::ptrdiff_t stride)
      : step(stride < 0 ? 0 - static_cast<std::size_t>(stride) : stride), falls(stride < 0) {
    constexpr std::size_t farthest = std::size_t{1} << 56;
    if (__builtin_mul_overflow(step, count - (count > 0 ? 1 : 0), &span) ||
        (step | span) > farthest) {
      refuse(name, " cannot hold ", count, " values at a stride of ", stride);
    }
    repeats = count > 1;
  }

  /// Whether it steps over all that the other axes span, where their steps are no longer.
  [[nodiscard]] bool clears(const Axis& a, const Axis& b) const {
    return !repeats || step > (a.step > step ? 0 : a.span) + (b.step > step ? 0 : b.span);
  }

  [[nodiscard]] std::size_t below() const { return falls ? span : 0; }

  std::size_t step;
  std::size_t span = 0;  ///< From the first value to the last
  bool falls;
  bool repeats;
};

/// A caller's array, whose type and rows have been checked.
template <class Void>
struct Argument {
  [[gnu::always_inline]] Argument(const char* name, const View<Void>& view,
                                  const Executor::Shape& shape, std::size_t frame_count,
                                  std::ptrdiff_t frame_stride)
      : values(name, shape.length, view.sample_stride),
        lines(name, view.rows, view.row_stride),
        frames(name, frame_count, frame_stride),
        empty(shape.length == 0 || frame_count == 0) {
    if (view.dtype != shape.dtype) {
      refuse(name, " must be ", name_of(shape.dtype), ", got ", name_of(view.dtype));
    }
    if (view.rows != shape.rows) refuse(name, " must have ", shape.rows, " rows, got ", view.rows);
    if (view.data == nullptr && view.length > 0) refuse(name, " are a null pointer");
    const auto bytes = static_cast<std::ptrdiff_t>(size_of(view.dtype));
    rows = {view.data, bytes * view.row_stride, bytes * view.sample_stride};
    frame_step = bytes * frame_stride;
    begin = reinterpret_cast<std::uintptr_t>(view.data) -
            bytes * (values.below() + lines.below() + frames.below());
    end = begin + bytes * (values.span + lines.span + frames.span + 1);
  }

  Axis values;
  Axis lines;
  Axis frames;
  bool empty;
  Rows<Void> rows;
  std::ptrdiff_t frame_step;  ///< In bytes
  std::uintptr_t begin;
  std::uintptr_t end;
};

/// The samples, if they have the shape. They may be integers in place of its dtype.
[[gnu::always_inline]] inline Argument<const void> to_read(const Input& view, Executor::Shape shape,
                                                           const Batch& batch = {}) {
  if (is_integer(view.dtype)) shape.dtype = view.dtype;
  const Argument samples("the samples", view, shape, batch.frames,
                         batch.frames > 1 ? batch.input_stride : 0);
  if (view.length != shape.length) {
    refuse("the samples must have ", shape.length, " values a row, got ", view.length);
  }
  return samples;
}

/// Where to write, if the view has at least the shape's length and overlaps nothing there.
[[gnu::always_inline]] inline Argument<void> to_write(const Output& view,
                                                      const Executor::Shape& shape,
                                                      const Argument<const void>* samples,
                                                      const Batch& batch = {}) {
  const Argument signals("the signals", view, shape, batch.frames, batch.output_stride);
  if (view.length < shape.length) {
    refuse("the signals need room for ", shape.length, " values a row, got ", view.length);
  }
  if (signals.empty) return signals;
  if (!signals.values.clears(signals.lines, signals.frames) ||
      !signals.lines.clears(signals.values, signals.frames) ||
      !signals.frames.clears(signals.values, signals.lines)) {
    refuse("the signals overlap themselves: ", batch.frames, " x ", view.rows, " x ", shape.length,
           " values at strides of ", batch.output_stride, ", ", view.row_stride, " and ",
           view.sample_stride);
  }
  if (samples != nullptr && !samples->empty && signals.begin < samples->end &&
      samples->begin < signals.end) {
    refuse("the signals overlap the samples");
  }
  return signals;
}

}  // namespace mimofft::detail

#pragma once

#include "bindings.hpp"

namespace mimofft::python {

/// One of a plan's maps, on NumPy arrays of frames.
class FrameMap {
 public:
  using Method = void (Plan::*)(const Input&, const Output&, const Batch&) const;

  struct Shape {
    Shape(std::size_t row_count, std::size_t row_length, Dtype type)
        : rows(row_count), length(row_length), dtype(type), numpy(to_numpy(type)) {}

    std::size_t rows;
    std::size_t length;
    Dtype dtype;
    py::dtype numpy;
  };

  FrameMap(Plan plan, Method method, Shape in, Shape out)
      : plan_(std::move(plan)), method_(method), in_(std::move(in)), out_(std::move(out)) {}

  /// Returns None for anything but arrays that the core takes as they are. Python then converts
  /// them or explains what is wrong, so that the usual call pays for no check twice. `out` may be
  /// None. Unless it is `known_whole`, that is, not to overlap itself, it must be contiguous.
  [[nodiscard]] py::object run(py::handle frames, py::handle out, bool known_whole) const;

  /// `run` as a function of unchecked arrays. It bypasses pybind11's dispatch, which takes longer
  /// than a small frame.
  [[nodiscard]] py::object shortcut() const;

 private:
  [[nodiscard]] py::array allocate(const py::array& in) const;

  Plan plan_;
  Method method_;
  Shape in_;
  Shape out_;
};

}  // namespace mimofft::python

#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <memory>
#include <utility>
#include <vector>

#include "gil.hpp"
#include "mimofft/mimofft.hpp"

namespace mimofft::python {

namespace py = pybind11;

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

template <class T>
std::vector<T> to_vector(const Array<T>& array) {
  return {array.data(), array.data() + array.size()};
}

template <class T>
Array<T> to_array(const std::vector<T>& values) {
  return Array<T>(static_cast<py::ssize_t>(values.size()), values.data());
}

/// A Python function of frequencies and one integer. It may be copied, called and destroyed without
/// the GIL.
class Callback {
 public:
  explicit Callback(py::object function);

  /// Writes the `size` values that it returns.
  template <class T>
  void operator()(const double* frequencies, std::size_t count, std::size_t integer, T* values,
                  std::size_t size) const {
    const WithGil held;
    const auto result = call(frequencies, count, integer).cast<Array<T>>();
    if (static_cast<std::size_t>(result.size()) != size) throw py::value_error("wrong result size");
    std::copy_n(result.data(), size, values);
  }

 private:
  [[nodiscard]] py::object call(const double* frequencies, std::size_t count,
                                std::size_t integer) const;

  std::shared_ptr<py::object> function_;
};

Dtype to_dtype(const py::dtype& dtype);
py::dtype to_numpy(Dtype dtype);

void bind_model(py::module_& module);
void bind_plan(py::module_& module);
void bind_quick_call(py::module_& module);
void bind_stream(py::module_& module);

}  // namespace mimofft::python

#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <string>
#include <vector>

#include "mimofft/types.hpp"

namespace mimofft::python {

namespace py = pybind11;

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

template <class T>
std::vector<T> to_vector(const Array<T>& array) {
  return {array.data(), array.data() + array.size()};
}

Dtype to_dtype(const py::dtype& dtype);
py::dtype to_numpy(Dtype dtype);
Effort to_effort(const std::string& name);

void bind_table(py::module_& module);
void bind_executor(py::module_& module);
void bind_stream(py::module_& module);

}  // namespace mimofft::python

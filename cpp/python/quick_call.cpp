// Entering a Python function takes a fifth of a short frame's time, so the usual call skips it.
#include "bindings.hpp"

namespace mimofft::python {
namespace {

ternaryfunc through_python = nullptr;
PyObject* run_name = nullptr;
PyObject* out_name = nullptr;

/// The argument `out` of a call (y), (y, out) or (y, out=out), or null for any other.
PyObject* out_of(PyObject* arguments, PyObject* keywords) {
  const Py_ssize_t count = PyTuple_GET_SIZE(arguments);
  if (keywords != nullptr) {
    return count == 1 && PyDict_GET_SIZE(keywords) == 1 ? PyDict_GetItem(keywords, out_name)
                                                        : nullptr;
  }
  return count == 1 ? Py_None : count == 2 ? PyTuple_GET_ITEM(arguments, 1) : nullptr;
}

PyObject* call(PyObject* self, PyObject* arguments, PyObject* keywords) {
  if (PyObject* out = out_of(arguments, keywords)) {
    PyObject* const all[] = {self, PyTuple_GET_ITEM(arguments, 0), out};
    PyObject* result = PyObject_VectorcallMethod(run_name, all, 3, nullptr);
    if (result != Py_None) return result;
    Py_DECREF(result);
  }
  return through_python(self, arguments, keywords);
}

}  // namespace

void bind_quick_call(py::module_& module) {
  run_name = PyUnicode_InternFromString("_run");
  out_name = PyUnicode_InternFromString("out");
  module.def("with_quick_call", [](const py::type& type) {
    ternaryfunc& slot = reinterpret_cast<PyTypeObject*>(type.ptr())->tp_call;
    through_python = std::exchange(slot, call);
    return type;
  });
}

}  // namespace mimofft::python

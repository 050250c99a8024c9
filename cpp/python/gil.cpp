#include "gil.hpp"

#include <atomic>
#include <chrono>
#include <thread>

namespace mimofft::python {
namespace {

namespace py = pybind11;

// The thread that has run Python's exit handlers. It alone may go on using the interpreter.
std::atomic<unsigned long> exiting_thread{0};

[[noreturn]] void park() {
  for (;;) std::this_thread::sleep_for(std::chrono::hours(1));
}

void park_if_python_is_gone() {
  if (Py_IsInitialized() == 0 && exiting_thread != PyThread_get_thread_ident()) park();
}

struct ParkIfUnwound {
  bool has_returned = false;
  ~ParkIfUnwound() {
    if (!has_returned) park();
  }
};

/// For a call into Python's C API. Inlined into a destructor, the guard might never run.
template <class Call>
[[gnu::noinline]] auto guarded(const Call& call) {
  park_if_python_is_gone();
  ParkIfUnwound guard;
  const auto result = call();
  guard.has_returned = true;
  return result;
}

void raise_pending_signal() {
  const WithGil held;
  if (guarded([] { return PyErr_CheckSignals(); }) != 0) {
    throw Interruption{py::error_already_set()};  // NOLINT(bugprone-std-exception-baseclass)
  }
}

}  // namespace

WithoutGil::~WithoutGil() {
  guarded([&] {
    PyEval_RestoreThread(state_);
    return true;
  });
}

WithGil::WithGil() : state_(guarded([] { return PyGILState_Ensure(); })) {}

WithGil::~WithGil() {
  park_if_python_is_gone();
  PyGILState_Release(state_);
}

LongWork::LongWork() : interruptible_(raise_pending_signal) {}

py::object call_python(py::handle function, const py::tuple& arguments) {
  PyObject* result = guarded([&] { return PyObject_CallObject(function.ptr(), arguments.ptr()); });
  if (result != nullptr) return py::reinterpret_steal<py::object>(result);
  if (PyErr_ExceptionMatches(PyExc_Exception) != 0) throw py::error_already_set();
  throw Interruption{py::error_already_set()};  // NOLINT(bugprone-std-exception-baseclass)
}

void watch_for_exit() {
  const py::cpp_function note_thread([] { exiting_thread = PyThread_get_thread_ident(); });
  py::module_::import("atexit").attr("register")(note_thread);
}

}  // namespace mimofft::python

#pragma once

#include <pybind11/pybind11.h>

#include "mimofft/interruptible.hpp"

// Use these in place of pybind11's guards. Before 3.14, an exiting Python ends a daemon thread that
// asks for the GIL by unwinding its stack, which aborts in a destructor. These park it instead.
namespace mimofft::python {

/// Ctrl-C or the like. It is no std::exception, so the core cannot take it for a function's
/// failure.
struct Interruption {
  pybind11::error_already_set error;
};

class WithoutGil {
 public:
  WithoutGil() : state_(PyEval_SaveThread()) {}
  ~WithoutGil();
  WithoutGil(const WithoutGil&) = delete;
  WithoutGil& operator=(const WithoutGil&) = delete;

 private:
  PyThreadState* state_;
};

class WithGil {
 public:
  WithGil();
  ~WithGil();
  WithGil(const WithGil&) = delete;
  WithGil& operator=(const WithGil&) = delete;

 private:
  PyGILState_STATE state_;
};

/// For planning and designing: without the GIL, and stopped by Ctrl-C.
class LongWork {
 public:
  LongWork();

 private:
  Interruptible interruptible_;
  WithoutGil released_;
};

/// Python code may give up the GIL too.
pybind11::object call_python(pybind11::handle function, const pybind11::tuple& arguments);

/// To be called once, at import.
void watch_for_exit();

}  // namespace mimofft::python

#include "bindings.hpp"

namespace mimofft::python {

Callback::Callback(py::object function)
    : function_(new py::object(std::move(function)), [](py::object* own) {
        const WithGil held;
        delete own;
      }) {}

py::object Callback::call(const double* frequencies, std::size_t count, std::size_t integer) const {
  const Array<double> f(static_cast<py::ssize_t>(count), frequencies);
  return call_python(*function_, py::make_tuple(f, integer));
}

py::dtype to_numpy(Dtype dtype) {
  if (dtype == Dtype::int8) return py::dtype::of<std::int8_t>();
  if (dtype == Dtype::int16) return py::dtype::of<std::int16_t>();
  if (dtype == Dtype::float32) return py::dtype::of<float>();
  if (dtype == Dtype::float64) return py::dtype::of<double>();
  return dtype == Dtype::complex64 ? py::dtype::of<std::complex<float>>()
                                   : py::dtype::of<Complex>();
}

Dtype to_dtype(const py::dtype& dtype) {
  for (const Dtype known : {Dtype::float32, Dtype::float64, Dtype::complex64, Dtype::complex128,
                            Dtype::int8, Dtype::int16}) {
    if (dtype.equal(to_numpy(known))) return known;
  }
  throw py::type_error("unsupported dtype " + std::string(py::str(dtype)));
}

namespace {

void translate(std::exception_ptr error) {  // NOLINT(performance-*): pybind11's signature
  try {
    if (error) std::rethrow_exception(error);
  } catch (Interruption& interruption) {
    interruption.error.restore();
  } catch (const SingularSystem& singular) {
    const py::object type = py::module_::import("mimofft").attr("SingularSystemError");
    PyErr_SetObject(type.ptr(), type(singular.what(), singular.harmonics()).ptr());
  }
}

void bind_module(py::module_& module) {
  using Released = py::call_guard<WithoutGil>;
  watch_for_exit();
  py::register_local_exception_translator(translate);
  module.doc() = "mimofft's public C++ interface on NumPy arrays. Private: the package calls it.";
  module.attr("version") = version();
  module.attr("max_length") = max_length;
  module.attr("max_channels") = max_channels;
  module.attr("max_harmonic") = max_harmonic;
  module.def("instruction_sets", &instruction_sets);
  module.def("instruction_set", &instruction_set);
  module.def("require_memory", &check_memory);
  module.def("export_wisdom", &export_wisdom, Released());
  module.def("import_wisdom", &import_wisdom, Released());
  module.def("forget_wisdom", &forget_wisdom, Released());
  bind_model(module);
  bind_plan(module);
  bind_quick_call(module);
  bind_stream(module);
}

}  // namespace
}  // namespace mimofft::python

PYBIND11_MODULE(_core, module) { mimofft::python::bind_module(module); }

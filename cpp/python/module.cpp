#include "base/checks.hpp"
#include "base/memory.hpp"
#include "bindings.hpp"
#include "mimofft/planner.hpp"
#include "simd/instruction_set.hpp"

namespace mimofft::python {

py::dtype to_numpy(Dtype dtype) {
  if (detail::is_real(dtype))
    return detail::is_single(dtype) ? py::dtype::of<float>() : py::dtype::of<double>();
  return detail::is_single(dtype) ? py::dtype::of<std::complex<float>>() : py::dtype::of<Complex>();
}

Dtype to_dtype(const py::dtype& dtype) {
  for (const Dtype known : {Dtype::float32, Dtype::float64, Dtype::complex64, Dtype::complex128}) {
    if (dtype.equal(to_numpy(known))) return known;
  }
  throw py::type_error("unsupported dtype " + std::string(py::str(dtype)));
}

Effort to_effort(const std::string& name) {
  if (name == "estimate") return Effort::estimate;
  if (name == "measure") return Effort::measure;
  if (name == "patient") return Effort::patient;
  detail::refuse("unknown effort '", name, "'");
}

namespace {

void bind_module(py::module_& module) {
  using WithoutGil = py::call_guard<py::gil_scoped_release>;
  module.doc() = "The compiled core of mimofft. Private: the package checks and calls it.";
  module.attr("version") = MIMOFFT_VERSION;
  module.def("kernels", [] {
    std::vector<std::string> names;
    for (const detail::InstructionSet* kernel : detail::available_instruction_sets()) {
      names.emplace_back(kernel->name);
    }
    return names;
  });
  module.def("chosen_kernel", [] { return detail::choose_instruction_set().name; });
  module.def("require_memory", &detail::require_memory);
  module.def("export_wisdom", &export_wisdom, WithoutGil());
  module.def("import_wisdom", &import_wisdom, WithoutGil());
  module.def("forget_wisdom", &forget_wisdom, WithoutGil());
  bind_table(module);
  bind_executor(module);
  bind_stream(module);
}

}  // namespace
}  // namespace mimofft::python

PYBIND11_MODULE(_core, module) { mimofft::python::bind_module(module); }

#include "bindings.hpp"

namespace mimofft::python {
namespace {

Array<Complex> gains_of(const Response& response, const Array<double>& frequencies) {
  Array<Complex> gains(frequencies.size());
  Complex* values = gains.mutable_data();
  {
    const WithoutGil released;
    response(frequencies.data(), frequencies.size(), values);
  }
  return gains;
}

void bind_response(py::module_& module) {
  using py::arg;
  using Values = const Array<Complex>&;
  py::class_<Response>(module, "Response")
      .def("__call__", &gains_of)
      .def("__add__", [](const Response& a, const Response& b) { return a + b; })
      .def("__mul__", [](const Response& a, const Response& b) { return a * b; })
      .def_static(
          "function",
          [](py::object function) {
            return Response::vectorised([call = Callback(std::move(function))](
                                            const double* f, std::size_t count, Complex* gains) {
              call(f, count, 0, gains, count);
            });
          })
      .def_static(
          "constant", [](Complex value) { return Response(value); }, arg("value"))
      .def_static("delay", &delay, arg("tau"))
      .def_static("derivative", &derivative, arg("order"))
      .def_static("hilbert", &hilbert)
      .def_static(
          "fir", [](Values taps, double rate) { return fir(to_vector(taps), rate); }, arg("taps"),
          arg("rate"))
      .def_static(
          "rational",
          [](Values above, Values below) { return rational(to_vector(above), to_vector(below)); },
          arg("numerator"), arg("denominator"))
      .def_static(
          "measured",
          [](const Array<double>& f, Values gains) {
            return measured(to_vector(f), to_vector(gains));
          },
          arg("frequencies"), arg("values"))
      .def_static(
          "fitted",
          [](const Array<double>& f, Values gains, std::optional<double> tolerance) {
            const py::gil_scoped_release released;
            return fitted(to_vector(f), to_vector(gains), tolerance);
          },
          arg("frequencies"), arg("values"), arg("tolerance") = py::none());
}

Band joined_band(const std::vector<std::pair<double, double>>& intervals) {
  Band band(intervals.at(0).first, intervals.at(0).second);
  for (const auto& [low, high] : intervals) band = band | Band(low, high);
  return band;
}

Weight to_weight(py::function function) {
  return Weight::vectorised([call = Callback(std::move(function))](
                                const double* f, std::size_t count, std::size_t input,
                                double* values) { call(f, count, input, values, count); });
}

}  // namespace

void bind_model(py::module_& module) {
  bind_response(module);
  py::class_<System>(module, "System").def(py::init<std::vector<std::vector<Response>>>());
  py::class_<Band>(module, "Band").def(py::init(&joined_band));
  py::class_<Weight>(module, "Weight")
      .def(py::init<>())
      .def(py::init<double>())
      .def(py::init(&to_weight));
}

}  // namespace mimofft::python

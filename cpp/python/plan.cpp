#include "frames.hpp"

namespace mimofft::python {
namespace {

/// A Band, the tuple (first, last, step), or an array.
Content to_content(py::handle content) {
  if (py::isinstance<Band>(content)) return content.cast<Band>();
  if (py::isinstance<py::array>(content)) return to_vector(content.cast<Array<Harmonic>>());
  const auto [first, last, step] = content.cast<std::array<Harmonic, 3>>();
  return HarmonicRange{first, last, step};
}

/// The package has converted the options' types, and has left out those that were not given.
Plan make_plan(const System& system, std::size_t samples, const py::kwargs& given) {
  PlanOptions options;
  for (const auto& [key, value] : given) {
    const auto name = key.cast<std::string>();
    if (name == "size") options.size = value.cast<std::size_t>();
    if (name == "rate") options.rate = value.cast<double>();
    if (name == "period") options.period = value.cast<double>();
    if (name == "dtype") options.dtype = to_dtype(value.cast<py::dtype>());
    if (name == "regularization") options.regularization = value.cast<Weight>();
    if (name == "noise") options.noise = to_vector(value.cast<Array<Complex>>());
    if (name == "prior") options.prior = value.cast<Weight>();
    if (name == "snr") options.snr = value.cast<double>();
    if (name == "postfilter") options.postfilter = value.cast<std::vector<Response>>();
    if (name == "effort") options.effort = static_cast<Effort>(value.cast<int>());
    if (name == "threads") options.threads = value.cast<std::size_t>();
    if (name == "batch") options.batch = value.cast<std::size_t>();
    if (name == "from_spectrum") options.from_spectrum = value.cast<bool>();
    if (name == "band") {
      for (const py::handle one : value) options.contents.push_back(to_content(one));
    }
    if (name == "left_inverse") {
      options.left_inverse = [call = Callback(value.cast<py::object>()),
                              channels = system.channels()](const double* f, std::size_t bins,
                                                            std::size_t unknowns, Complex* q) {
        call(f, bins, unknowns, q, bins * unknowns * channels);
      };
    }
  }
  const LongWork released;
  return {system, samples, options};
}

FrameMap::Shape samples_of(const Plan& plan, Dtype dtype) {
  return {plan.channels(), plan.samples(), dtype};
}
FrameMap::Shape signals_of(const Plan& plan) {
  return {plan.inputs(), plan.size(), plan.output_dtype()};
}

FrameMap to_coefficients(const Plan& plan) {
  const bool single = plan.dtype() == Dtype::float32 || plan.dtype() == Dtype::complex64;
  return {plan,
          &Plan::coefficients,
          samples_of(plan, plan.dtype()),
          {plan.inputs(), plan.harmonics().size(), single ? Dtype::complex64 : Dtype::complex128}};
}

template <class Result>
Result without_gil(const Plan& plan, Result (Plan::*compute)() const) {
  const LongWork released;
  return (plan.*compute)();
}

py::list weights_of(const Plan& plan) {
  py::list all;
  for (const std::vector<Complex>& own : without_gil(plan, &Plan::weights))
    all.append(to_array(own));
  return all;
}

}  // namespace

void bind_plan(py::module_& module) {
  py::class_<FrameMap>(module, "FrameMap")
      .def("run", [](const FrameMap& map, py::handle in,
                     py::handle out) { return map.run(in, out, true); })
      .def("shortcut", &FrameMap::shortcut);
  py::class_<Plan>(module, "Plan")
      .def(py::init(&make_plan))
      .def("execute",
           [](const Plan& p) {
             return FrameMap(p, &Plan::execute, samples_of(p, p.dtype()), signals_of(p));
           })
      .def("coefficients", &to_coefficients)
      .def("adjoint",
           [](const Plan& p) {
             return FrameMap(p, &Plan::adjoint, signals_of(p), samples_of(p, p.output_dtype()));
           })
      .def("harmonics", [](const Plan& p) { return to_array(p.harmonics()); })
      .def("weights", &weights_of)
      .def("condition", [](const Plan& p) { return to_array(without_gil(p, &Plan::condition)); })
      .def("noise_gain", [](const Plan& p) { return to_array(without_gil(p, &Plan::noise_gain)); })
      .def("shape",
           [](const Plan& p) {
             return py::make_tuple(p.size(), p.rate(), p.period(), to_numpy(p.output_dtype()));
           })
      .def("worst_bin",
           [](const Plan& p) { return std::pair(p.amplification(), p.worst_frequency()); })
      .def("realtime_safe", &Plan::realtime_safe)
      .def("instruction_set", &Plan::instruction_set)
      .def("bytes", &Plan::bytes);
}

}  // namespace mimofft::python

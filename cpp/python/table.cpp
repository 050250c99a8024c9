#include "model/table.hpp"

#include "base/checks.hpp"
#include "bindings.hpp"
#include "invert/left_inverse.hpp"
#include "mimofft/errors.hpp"

namespace mimofft::python {
namespace {

using detail::Table;
using detail::Verdict;

template <class T>
std::vector<std::vector<T>> to_vectors(const std::vector<Array<T>>& arrays) {
  std::vector<std::vector<T>> vectors;
  vectors.reserve(arrays.size());
  for (const Array<T>& array : arrays) vectors.push_back(to_vector(array));
  return vectors;
}

py::ssize_t harmonic_count(const Table& table, std::size_t r) {
  if (r >= table.signals()) throw py::index_error(detail::join("there is no signal ", r));
  return static_cast<py::ssize_t>(table.harmonics(r).size());
}

py::array values(const py::object& self, std::size_t r) {
  auto& table = self.cast<Table&>();
  const py::ssize_t count = harmonic_count(table, r);
  return py::array_t<Complex>({static_cast<py::ssize_t>(table.channels()), count},
                              {table.stride(r) * sizeof(Complex), sizeof(Complex)},
                              table.values(r, 0), self);
}

void filter(Table& table, std::size_t r, const Array<Complex>& gains) {
  if (gains.size() != harmonic_count(table, r)) {
    detail::refuse("expected ", harmonic_count(table, r), " gains, got ", gains.size());
  }
  table.filter(r, gains.data());
}

Verdict invert(Table& table, std::size_t samples, double period, bool average_edges,
               const std::vector<Array<double>>& regularization,
               const std::vector<Array<double>>& prior,
               const std::optional<Array<Complex>>& noise) {
  const detail::Estimator estimator{
      samples,           period,
      average_edges,     to_vectors(regularization),
      to_vectors(prior), noise ? to_vector(*noise) : std::vector<Complex>()};
  const py::gil_scoped_release released;
  return detail::invert(table, estimator);
}

void translate_singular(std::exception_ptr error) {  // NOLINT(performance-*): pybind11's signature
  try {
    if (error) std::rethrow_exception(error);
  } catch (const SingularSystem& singular) {
    const py::object type = py::module_::import("mimofft._errors").attr("SingularSystemError");
    PyErr_SetObject(type.ptr(), type(singular.what(), singular.harmonics()).ptr());
  }
}

}  // namespace

void bind_table(py::module_& module) {
  py::register_local_exception_translator(translate_singular);
  py::class_<Verdict>(module, "Verdict")
      .def_readonly("real", &Verdict::real)
      .def_readonly("amplification", &Verdict::amplification)
      .def_readonly("worst_harmonic", &Verdict::worst_harmonic);
  py::class_<Table>(module, "Table")
      .def(py::init([](std::size_t channels, const std::vector<Array<Harmonic>>& harmonics) {
        return Table(channels, to_vectors(harmonics));
      }))
      .def("values", &values)
      .def("is_real", [](const Table& table) { return table.is_real(); })
      .def("filter", &filter)
      .def("adjoint", &Table::adjoint)
      .def("invert", &invert);
}

}  // namespace mimofft::python

#include "execute/executor.hpp"

#include <array>
#include <cstdint>
#include <cstdlib>

#include "bindings.hpp"

namespace mimofft::python {
namespace {

using detail::Executor;

constexpr py::ssize_t max_axes = 64;  // NumPy's limit

struct Extent {
  std::uintptr_t begin;
  std::uintptr_t end;
};

Extent extent(const py::array& array) {
  const auto data = reinterpret_cast<std::uintptr_t>(array.data());
  Extent bytes{data, data + array.itemsize()};
  for (py::ssize_t axis = 0; axis < array.ndim(); ++axis) {
    const py::ssize_t reach = (array.shape()[axis] - 1) * array.strides()[axis];
    (reach < 0 ? bytes.begin : bytes.end) += reach;
  }
  return bytes;
}

bool is_plainly_apart(const py::array& out, const py::array& in) {
  const Extent a = extent(in);
  const Extent b = extent(out);
  constexpr unsigned contiguous = unsigned{py::array::c_style} | unsigned{py::array::f_style};
  return (static_cast<unsigned>(out.flags()) & contiguous) != 0 &&
         (a.end <= b.begin || b.end <= a.begin);
}

/// An Executor on NumPy arrays.
class ArrayExecutor {
 public:
  explicit ArrayExecutor(std::unique_ptr<const Executor> executor)
      : executor_(std::move(executor)),
        input_dtype_(to_numpy(executor_->input().dtype)),
        output_dtype_(to_numpy(executor_->output().dtype)) {}

  [[nodiscard]] const Executor& core() const { return *executor_; }

  // Returns None for anything but arrays that are ready as they are. Python then converts them or
  // explains what is wrong, so that the usual call pays for no check twice.
  [[nodiscard]] py::object run(py::handle samples, py::handle given_out, bool known_apart) const {
    if (!fits(samples, input_dtype_, executor_->input())) return py::none();
    const auto in = py::reinterpret_borrow<py::array>(samples);
    const py::ssize_t rank = in.ndim() - 2;
    if (!given_out.is_none() && !fits(given_out, output_dtype_, executor_->output())) {
      return py::none();
    }
    auto out = given_out.is_none() ? allocate(in) : py::reinterpret_borrow<py::array>(given_out);
    if (out.ndim() != in.ndim() || !std::equal(in.shape(), in.shape() + rank, out.shape()) ||
        !out.writeable() || !(known_apart || given_out.is_none() || is_plainly_apart(out, in))) {
      return py::none();
    }
    std::array<detail::BatchAxis, max_axes> axes;
    for (py::ssize_t axis = 0; axis < rank; ++axis) {
      axes[axis] = {static_cast<std::size_t>(in.shape()[axis]), in.strides()[axis],
                    out.strides()[axis]};
    }
    const detail::InputRows from{in.data(), in.strides()[rank], in.strides()[rank + 1]};
    const detail::OutputRows to{out.mutable_data(), out.strides()[rank], out.strides()[rank + 1]};
    {
      // A few microseconds of work are over before another thread could take the lock.
      std::optional<py::gil_scoped_release> released;
      if (in.nbytes() + out.nbytes() > 16384) released.emplace();
      executor_->run(from, to, axes.data(), rank);
    }
    return out;
  }

 private:
  static bool fits(py::handle object, const py::dtype& dtype, const Executor::Shape& shape) {
    if (Py_TYPE(object.ptr()) != py::detail::npy_api::get().PyArray_Type_) return false;
    const auto array = py::reinterpret_borrow<py::array>(object);
    const py::ssize_t rank = array.ndim() - 2;
    return rank >= 0 && rank < max_axes &&
           array.shape()[rank] == static_cast<py::ssize_t>(shape.rows) &&
           array.shape()[rank + 1] == static_cast<py::ssize_t>(shape.length) &&
           (array.dtype().is(dtype) || array.dtype().equal(dtype));
  }

  [[nodiscard]] py::array allocate(const py::array& in) const {
    std::vector<py::ssize_t> shape(in.shape(), in.shape() + in.ndim());
    shape[shape.size() - 2] = static_cast<py::ssize_t>(executor_->output().rows);
    shape.back() = static_cast<py::ssize_t>(executor_->output().length);
    auto bytes = static_cast<double>(output_dtype_.itemsize());
    for (const py::ssize_t count : shape) bytes *= static_cast<double>(count);
    if (bytes > 1e9) detail::require_memory(bytes, "the output");
    return {output_dtype_, std::move(shape)};
  }

  std::shared_ptr<const Executor> executor_;
  py::dtype input_dtype_;
  py::dtype output_dtype_;
};

// `run` for arrays that nobody has checked. It bypasses pybind11's dispatch, which takes longer
// than a small frame.
py::object make_shortcut(const ArrayExecutor& executor) {
  using Call = PyObject* (*)(PyObject*, PyObject* const*, Py_ssize_t);
  constexpr Call call = [](PyObject* owner, PyObject* const* arguments,
                           Py_ssize_t count) -> PyObject* {
    const auto* own = static_cast<const ArrayExecutor*>(PyCapsule_GetPointer(owner, nullptr));
    try {
      return (count == 2 ? own->run(arguments[0], arguments[1], false) : py::none())
          .release()
          .ptr();
    } catch (const std::exception&) {
      Py_RETURN_NONE;  // The caller then goes the long way, which reports the error.
    }
  };
  static PyMethodDef method{"run",
                            reinterpret_cast<PyCFunction>(reinterpret_cast<void (*)()>(call)),
                            METH_FASTCALL, nullptr};
  const py::capsule owner(new ArrayExecutor(executor),
                          [](void* own) { delete static_cast<ArrayExecutor*>(own); });
  PyObject* function = PyCFunction_New(&method, owner.ptr());
  if (function == nullptr) throw py::error_already_set();
  return py::reinterpret_steal<py::object>(function);
}

ArrayExecutor make(const detail::Table& table, std::size_t samples, std::size_t size,
                   const py::dtype& dtype, bool real_output, const std::string& effort,
                   std::size_t threads, bool from_spectrum, bool to_coefficients,
                   std::optional<std::vector<std::size_t>> radices) {
  using detail::Domain;
  const detail::ExecutorOptions options{samples,
                                        size,
                                        to_dtype(dtype),
                                        real_output,
                                        from_spectrum ? Domain::frequency : Domain::time,
                                        to_coefficients ? Domain::frequency : Domain::time,
                                        to_effort(effort),
                                        threads,
                                        std::move(radices)};
  std::unique_ptr<const Executor> executor;
  {
    const py::gil_scoped_release released;
    executor = Executor::make(table, options);
  }
  return ArrayExecutor(std::move(executor));
}

}  // namespace

void bind_executor(py::module_& module) {
  using py::arg;
  py::class_<ArrayExecutor>(module, "Executor")
      .def(py::init(&make), arg("table"), arg("samples"), arg("size"), arg("dtype"),
           arg("real_output"), arg("effort") = "estimate", arg("threads") = 1,
           arg("from_spectrum") = false, arg("to_coefficients") = false,
           arg("radices") = py::none())
      .def("run", [](const ArrayExecutor& e, py::handle samples,
                     py::handle out) { return e.run(samples, out, true); })
      .def("shortcut", &make_shortcut)
      .def_property_readonly("kernel", [](const ArrayExecutor& e) { return e.core().simd(); })
      .def_property_readonly("nbytes", [](const ArrayExecutor& e) { return e.core().bytes(); })
      .def_property_readonly("allocates",
                             [](const ArrayExecutor& e) { return e.core().allocates(); });
}

}  // namespace mimofft::python

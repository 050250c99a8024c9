#include <unistd.h>

#include <array>
#include <mutex>

#include "bindings.hpp"

namespace mimofft::python {
namespace {

// A few microseconds of work are over before another thread could take the GIL.
constexpr std::size_t most_quick_values = 4096;

/// A Stream on NumPy arrays, at which threads take turns. What only a swap changes may be read
/// without a turn, since a swap keeps the GIL.
class ArrayStream {
 public:
  explicit ArrayStream(Stream own)
      : stream(std::move(own)),
        in_(to_numpy(stream.dtype())),
        out_(to_numpy(stream.output_dtype())) {}

  /// Nobody waits for a turn while holding the GIL, so whoever has the turn may wait for that.
  std::unique_lock<std::mutex> take_turn() {
    std::unique_lock turn(mutex_, std::try_to_lock);
    if (turn) return turn;
    if (process_ != getpid()) {
      throw std::runtime_error(
          "another thread was using this stream when the process forked; make or unpickle a new "
          "one");
    }
    const WithoutGil released;
    turn.lock();
    return turn;
  }

  /// Returns None for anything but arrays that the core takes as they are. Python then converts
  /// them or explains what is wrong, so that the usual call pays for no check twice.
  py::object process(py::handle samples, py::handle out, std::size_t room) {
    const std::optional<Input> in = view_of_samples(samples);
    const std::optional<Input> given = view_of(out, out_, stream.output_dtype());
    if (!in || in->rows != stream.channels()) return py::none();
    if (!out.is_none() && !(given && py::reinterpret_borrow<py::array>(out).writeable())) {
      return py::none();
    }
    const auto turn = take_turn();
    const std::size_t count = stream.next_output_size(in->length);
    if (count > room) throw py::value_error("out has too few columns for the outputs");
    py::object result = given ? py::reinterpret_borrow<py::object>(out) : allocate(count);
    const Output to = given ? writable(*given) : view_of_own(result);
    const std::size_t span = in->length + (count == 0 ? 0 : stream.recovery() + stream.block());
    run(span * in->rows + count, [&] { stream.process(*in, to); });
    return count == to.length ? result : first_columns(result, count);
  }

  py::object flush() {
    const auto turn = take_turn();
    py::object result = allocate(stream.flush_size());
    const Output to = view_of_own(result);
    run(SIZE_MAX, [&] { stream.flush(to); });
    return result;
  }

  void swap_design(ArrayStream& other) {
    if (&other == this) return;
    ArrayStream& first = *std::min(this, &other, std::less());
    const auto turn = first.take_turn();
    first.process_ = getpid();
    const auto second_turn = (&first == this ? other : *this).take_turn();
    stream.swap_design(other.stream);
  }

  Stream stream;

 private:
  static std::optional<Input> view_of(py::handle object, const py::dtype& numpy, Dtype dtype) {
    if (Py_TYPE(object.ptr()) != py::detail::npy_api::get().PyArray_Type_) return std::nullopt;
    const auto array = py::reinterpret_borrow<py::array>(object);
    if (array.ndim() != 2 || array.itemsize() != numpy.itemsize() ||
        !(array.dtype().is(numpy) || array.dtype().equal(numpy))) {
      return std::nullopt;
    }
    const int shift = __builtin_ctzll(array.itemsize());  // A division is slow.
    std::array<py::ssize_t, 2> strides{};
    for (const int axis : {0, 1}) {
      const py::ssize_t bytes = array.shape()[axis] > 1 ? array.strides()[axis] : array.itemsize();
      strides[axis] = bytes >> shift;  // NOLINT(bugprone-signed-bitwise)
      if (strides[axis] * array.itemsize() != bytes) return std::nullopt;
    }
    return Input{array.data(),
                 dtype,
                 static_cast<std::size_t>(array.shape()[0]),
                 static_cast<std::size_t>(array.shape()[1]),
                 strides[0],
                 strides[1]};
  }

  [[nodiscard]] std::optional<Input> view_of_samples(py::handle object) const {
    if (auto view = view_of(object, in_, stream.dtype())) return view;
    if (auto view = view_of(object, int16_, Dtype::int16)) return view;
    return view_of(object, int8_, Dtype::int8);
  }

  static Output writable(const Input& view) {
    return {const_cast<void*>(view.data),
            view.dtype,
            view.rows,
            view.length,
            view.row_stride,
            view.sample_stride};
  }

  // pybind11's own constructors put the shape on the heap.
  py::object new_array(std::size_t columns, const py::ssize_t* strides, const void* data) const {
    const std::array<Py_intptr_t, 2> shape{static_cast<Py_intptr_t>(stream.inputs()),
                                           static_cast<Py_intptr_t>(columns)};
    const auto& numpy = py::detail::npy_api::get();
    PyObject* array = numpy.PyArray_NewFromDescr_(
        numpy.PyArray_Type_, out_.inc_ref().ptr(), 2, shape.data(), strides,
        const_cast<void*>(data), data == nullptr ? 0 : py::detail::npy_api::NPY_ARRAY_WRITEABLE_,
        nullptr);
    if (array == nullptr) throw py::error_already_set();
    return py::reinterpret_steal<py::object>(array);
  }

  [[nodiscard]] py::object allocate(std::size_t count) const {
    check_memory(
        static_cast<double>(count) * static_cast<double>(stream.inputs() * out_.itemsize()),
        "the output");
    return new_array(count, nullptr, nullptr);
  }

  [[nodiscard]] Output view_of_own(const py::object& allocated) const {
    auto array = py::reinterpret_borrow<py::array>(allocated);
    const py::ssize_t columns = array.shape()[1];
    return {array.mutable_data(),
            stream.output_dtype(),
            stream.inputs(),
            static_cast<std::size_t>(columns),
            columns,
            1};
  }

  [[nodiscard]] py::object first_columns(const py::object& whole, std::size_t count) const {
    const auto array = py::reinterpret_borrow<py::array>(whole);
    py::object view = new_array(count, array.strides(), array.data());
    py::detail::npy_api::get().PyArray_SetBaseObject_(view.ptr(), whole.inc_ref().ptr());
    return view;
  }

  template <class Action>
  void run(std::size_t values, const Action& action) {
    if (values <= most_quick_values) return action();
    process_ = getpid();
    const WithoutGil released;
    action();
  }

  py::dtype in_;
  py::dtype out_;
  py::dtype int8_ = to_numpy(Dtype::int8);
  py::dtype int16_ = to_numpy(Dtype::int16);
  std::mutex mutex_;
  pid_t process_ = getpid();  // Where a turn last went without the GIL
};

/// `process(samples, out)` without pybind11's dispatch, which takes longer than a small block.
py::object shortcut(const py::object& self) {
  using Call = PyObject* (*)(PyObject*, PyObject* const*, Py_ssize_t);
  constexpr Call call = [](PyObject* capsule, PyObject* const* arguments,
                           Py_ssize_t count) -> PyObject* {
    auto* own = static_cast<ArrayStream*>(PyCapsule_GetPointer(capsule, nullptr));
    try {
      return (count == 2 ? own->process(arguments[0], arguments[1], SIZE_MAX) : py::none())
          .release()
          .ptr();
    } catch (const std::exception&) {
      Py_RETURN_NONE;  // The caller then goes the long way, which reports the error.
    }
  };
  static PyMethodDef method{"process",
                            reinterpret_cast<PyCFunction>(reinterpret_cast<void (*)()>(call)),
                            METH_FASTCALL, nullptr};
  const PyCapsule_Destructor let_go = [](PyObject* capsule) {
    py::handle(static_cast<PyObject*>(PyCapsule_GetContext(capsule))).dec_ref();
  };
  const py::capsule capsule(self.cast<ArrayStream*>(), nullptr, let_go);
  PyCapsule_SetContext(capsule.ptr(), self.inc_ref().ptr());
  PyObject* function = PyCFunction_New(&method, capsule.ptr());
  if (function == nullptr) throw py::error_already_set();
  return py::reinterpret_steal<py::object>(function);
}

template <class Make>
std::unique_ptr<ArrayStream> make_stream(const Make& make) {
  return std::make_unique<ArrayStream>([&] {
    const LongWork released;
    return make();
  }());
}

/// The package has converted the options' types, and has left out those that were not given.
template <class Options>
void read_running_option(Options& options, const std::string& name, py::handle value) {
  if (name == "rate") options.rate = value.cast<double>();
  if (name == "block") options.block = value.cast<std::size_t>();
  if (name == "dtype") options.dtype = to_dtype(value.cast<py::dtype>());
  if (name == "threads") options.threads = value.cast<std::size_t>();
}

std::unique_ptr<ArrayStream> design(const System& system, const py::kwargs& given) {
  StreamOptions options;
  for (const auto& [key, value] : given) {
    const auto name = key.cast<std::string>();
    read_running_option(options, name, value);
    if (name == "output_rate") options.output_rate = value.cast<double>();
    if (name == "band") options.band = value.cast<std::vector<Band>>();
    if (name == "attenuation") options.attenuation = value.cast<double>();
    if (name == "regularization") options.regularization = value.cast<Weight>();
    if (name == "noise") options.noise = to_vector(value.cast<Array<Complex>>());
    if (name == "psd") options.psd = value.cast<Weight>();
    if (name == "snr") options.snr = value.cast<double>();
    if (name == "latency") options.latency = value.cast<std::size_t>();
    if (name == "keep") options.keep = value.cast<std::vector<Band>>();
    if (name == "postfilter") options.postfilter = value.cast<std::vector<Response>>();
    if (name == "progress") {
      options.progress = [call = Callback(py::reinterpret_borrow<py::object>(value))](
                             double share) { call(&share, 1, 0, &share, 1); };
    }
  }
  return make_stream([&] { return Stream(system, options); });
}

std::unique_ptr<ArrayStream> from_kernels(const Kernels& kernels, const py::kwargs& given) {
  KernelOptions options;
  for (const auto& [key, value] : given)
    read_running_option(options, key.cast<std::string>(), value);
  return make_stream([&] { return Stream::from_kernels(kernels, options); });
}

Kernels make_kernels(const py::array& taps, std::size_t up, std::size_t down, std::int64_t lead) {
  const bool real = taps.dtype().kind() != 'c';
  const py::ssize_t count = taps.size() * (real ? 1 : 2);
  check_memory(2.0 * sizeof(double) * static_cast<double>(count), "a copy of the taps");
  const py::array plain = real ? py::array(Array<double>(taps)) : py::array(Array<Complex>(taps));
  const auto* values = static_cast<const double*>(plain.data());
  return Kernels::from_values(real, {values, values + count}, taps.shape(0), taps.shape(1), up,
                              down, lead);
}

py::array taps_of(const py::object& self) {
  const auto& kernels = self.cast<const Kernels&>();
  py::array taps(to_numpy(kernels.is_real() ? Dtype::float64 : Dtype::complex128),
                 {kernels.inputs(), kernels.channels(), kernels.length()}, kernels.values().data(),
                 self);
  taps.attr("setflags")(false);
  return taps;
}

std::vector<std::vector<std::pair<double, double>>> intervals_of(const ArrayStream& self) {
  std::vector<std::vector<std::pair<double, double>>> all;
  for (const Band& band : self.stream.band()) {
    all.emplace_back();
    for (const auto [low, high] : band.intervals()) all.back().emplace_back(low, high);
  }
  return all;
}

template <auto Getter>
auto fact(const ArrayStream& self) {
  return (self.stream.*Getter)();
}

}  // namespace

void bind_stream(py::module_& module) {
  py::class_<Kernels>(module, "Kernels")
      .def(py::init(&make_kernels))
      .def_property_readonly("taps", &taps_of)
      .def_property_readonly("up", &Kernels::up)
      .def_property_readonly("down", &Kernels::down)
      .def_property_readonly("lead", &Kernels::lead);

  using Self = ArrayStream;
  py::class_<Self>(module, "Stream")
      .def(py::init(&design))
      .def_static("from_kernels", &from_kernels)
      .def_static(
          "load",
          [](std::string_view bytes) { return make_stream([&] { return Stream::load(bytes); }); })
      .def("save", [](const Self& self) { return py::bytes(self.stream.save()); })
      .def("shortcut", &shortcut)
      .def("process", &Self::process)
      .def("flush", &Self::flush)
      .def("swap_design", &Self::swap_design)
      .def("seek",
           [](Self& self, std::uint64_t sample) {
             const auto turn = self.take_turn();
             self.stream.seek(sample);
           })
      .def("next_output_size",
           [](Self& self, std::size_t count) {
             const auto turn = self.take_turn();
             return self.stream.next_output_size(count);
           })
      .def("record_size",
           [](const Self& self, std::uint64_t count) { return self.stream.record_size(count); })
      .def("kernels", fact<&Stream::kernels>)
      .def("band", &intervals_of)
      .def("dtype", [](const Self& self) { return to_numpy(self.stream.dtype()); })
      .def("output_dtype", [](const Self& self) { return to_numpy(self.stream.output_dtype()); })
      .def("channels", fact<&Stream::channels>)
      .def("inputs", fact<&Stream::inputs>)
      .def("rate", fact<&Stream::rate>)
      .def("output_rate", fact<&Stream::output_rate>)
      .def("attenuation", fact<&Stream::attenuation>)
      .def("resolution", fact<&Stream::resolution>)
      .def("expected_error", fact<&Stream::expected_error>)
      .def("block", fact<&Stream::block>)
      .def("latency", fact<&Stream::latency>)
      .def("unreliable", fact<&Stream::unreliable>)
      .def("recovery", fact<&Stream::recovery>);
}

}  // namespace mimofft::python

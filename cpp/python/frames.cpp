#include "frames.hpp"

#include <array>
#include <cstdint>

namespace mimofft::python {
namespace {

constexpr py::ssize_t max_axes = 64;  // NumPy's limit

bool fits(py::handle object, const FrameMap::Shape& shape) {
  if (Py_TYPE(object.ptr()) != py::detail::npy_api::get().PyArray_Type_) return false;
  const auto array = py::reinterpret_borrow<py::array>(object);
  const py::ssize_t rank = array.ndim() - 2;
  return rank >= 0 && rank < max_axes &&
         array.shape()[rank] == static_cast<py::ssize_t>(shape.rows) &&
         array.shape()[rank + 1] == static_cast<py::ssize_t>(shape.length);
}

bool holds(const py::array& array, const py::dtype& dtype) {
  return py::detail::array_proxy(array.ptr())->descr == dtype.ptr() || array.dtype().equal(dtype);
}

/// How the core can read these samples, if it can.
std::optional<Dtype> stored_dtype(const py::array& array, const FrameMap::Shape& shape) {
  if (array.itemsize() > 2)
    return holds(array, shape.numpy) ? std::optional(shape.dtype) : std::nullopt;
  const Dtype integer = array.itemsize() == 1 ? Dtype::int8 : Dtype::int16;
  return holds(array, to_numpy(integer)) ? std::optional(integer) : std::nullopt;
}

/// An array's strides in values, and the bytes that it spans.
struct Layout {
  explicit Layout(const py::array& array)
      : size(array.itemsize()),
        begin(reinterpret_cast<std::uintptr_t>(array.data())),
        end(begin + size) {
    const int shift = __builtin_ctzll(size);
    for (py::ssize_t axis = 0; axis < array.ndim(); ++axis) {
      const py::ssize_t bytes = array.shape()[axis] > 1 ? array.strides()[axis] : size;
      strides[axis] = bytes >> shift;  // NOLINT(bugprone-signed-bitwise): a division is slow
      in_whole_values = in_whole_values && strides[axis] * size == bytes;
      (bytes < 0 ? begin : end) += (array.shape()[axis] - 1) * bytes;
    }
  }

  py::ssize_t size;
  std::uintptr_t begin;
  std::uintptr_t end;
  std::array<py::ssize_t, max_axes + 2> strides;
  bool in_whole_values = true;
};

/// The leading axes, joined wherever both arrays allow it. The longest comes first.
std::vector<Batch> batch_axes(const py::array& in, const Layout& from, const Layout& to) {
  std::vector<Batch> all;
  for (py::ssize_t axis = in.ndim() - 3; axis >= 0; --axis) {
    const Batch next{static_cast<std::size_t>(in.shape()[axis]), from.strides[axis],
                     to.strides[axis]};
    if (next.frames == 1) continue;
    const Batch last = all.empty() ? Batch{} : all.back();
    const auto frames = static_cast<py::ssize_t>(last.frames);
    if (!all.empty() && next.input_stride == frames * last.input_stride &&
        next.output_stride == frames * last.output_stride) {
      all.back().frames *= next.frames;
    } else {
      all.push_back(next);
    }
  }
  const auto shorter = [](const Batch& a, const Batch& b) { return a.frames < b.frames; };
  if (all.size() > 1)
    std::iter_swap(all.begin(), std::max_element(all.begin(), all.end(), shorter));
  return all;
}

bool is_contiguous(const py::array& array) {
  constexpr unsigned either = unsigned{py::array::c_style} | unsigned{py::array::f_style};
  return (static_cast<unsigned>(array.flags()) & either) != 0;
}

}  // namespace

py::object FrameMap::run(py::handle frames, py::handle given_out, bool known_whole) const {
  const bool fresh = given_out.is_none();
  if (!fits(frames, in_) || !(fresh || fits(given_out, out_))) return py::none();
  const auto in = py::reinterpret_borrow<py::array>(frames);
  const std::optional<Dtype> stored = stored_dtype(in, in_);
  if (!stored) return py::none();
  auto out = fresh ? allocate(in) : py::reinterpret_borrow<py::array>(given_out);
  const py::ssize_t rank = in.ndim() - 2;
  if (out.ndim() != in.ndim() || !std::equal(in.shape(), in.shape() + rank, out.shape()) ||
      !holds(out, out_.numpy) || !out.writeable() || !(known_whole || is_contiguous(out))) {
    return py::none();
  }
  if (std::find(in.shape(), in.shape() + rank, 0) != in.shape() + rank) return out;
  const Layout from(in);
  const Layout to(out);
  if (!from.in_whole_values || !to.in_whole_values ||
      (from.begin < to.end && to.begin < from.end)) {
    return py::none();
  }
  const std::vector<Batch> axes = batch_axes(in, from, to);
  const Batch batch = axes.empty() ? Batch{} : axes.front();
  std::size_t batches = 1;
  for (std::size_t axis = 1; axis < axes.size(); ++axis) batches *= axes[axis].frames;
  const auto* const source = static_cast<const char*>(in.data());
  auto* const target = static_cast<char*>(out.mutable_data());
  {
    // A few microseconds of work are over before another thread could take the lock. The other maps
    // plan on their first call.
    std::optional<WithoutGil> released;
    if (to.end - to.begin + in_.rows * in_.length * from.size * batch.frames * batches > 16384 ||
        method_ != &Plan::execute)
      released.emplace();
    for (std::size_t index = 0; index < batches; ++index) {
      py::ssize_t read = 0;
      py::ssize_t written = 0;
      for (std::size_t axis = 1, rest = index; axis < axes.size(); rest /= axes[axis++].frames) {
        const auto place = static_cast<py::ssize_t>(rest % axes[axis].frames);
        read += place * axes[axis].input_stride * from.size;
        written += place * axes[axis].output_stride * to.size;
      }
      (plan_.*method_)({source + read, *stored, in_.rows, in_.length, from.strides[rank],
                        from.strides[rank + 1]},
                       {target + written, out_.dtype, out_.rows, out_.length, to.strides[rank],
                        to.strides[rank + 1]},
                       batch);
    }
  }
  return out;
}

py::array FrameMap::allocate(const py::array& in) const {
  std::vector<py::ssize_t> shape(in.shape(), in.shape() + in.ndim());
  shape[shape.size() - 2] = static_cast<py::ssize_t>(out_.rows);
  shape.back() = static_cast<py::ssize_t>(out_.length);
  auto bytes = static_cast<double>(out_.numpy.itemsize());
  for (const py::ssize_t count : shape) bytes *= static_cast<double>(count);
  check_memory(bytes, "the output");
  return {out_.numpy, std::move(shape)};
}

py::object FrameMap::shortcut() const {
  using Call = PyObject* (*)(PyObject*, PyObject* const*, Py_ssize_t);
  constexpr Call call = [](PyObject* owner, PyObject* const* arguments,
                           Py_ssize_t count) -> PyObject* {
    const auto* own = static_cast<const FrameMap*>(PyCapsule_GetPointer(owner, nullptr));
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
  const py::capsule owner(new FrameMap(*this),
                          [](void* own) { delete static_cast<FrameMap*>(own); });
  PyObject* function = PyCFunction_New(&method, owner.ptr());
  if (function == nullptr) throw py::error_already_set();
  return py::reinterpret_steal<py::object>(function);
}

}  // namespace mimofft::python

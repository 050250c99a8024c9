#include <mutex>

#include "base/checks.hpp"
#include "bindings.hpp"
#include "stream/run/streamer.hpp"

namespace mimofft::python {
namespace {

using detail::Streamer;
using IntervalPairs = std::vector<std::pair<double, double>>;

Band to_band(const IntervalPairs& intervals) {
  Band band(intervals.at(0).first, intervals.at(0).second);
  for (const auto& [low, high] : intervals) band = band | Band(low, high);
  return band;
}

/// A Streamer on NumPy arrays. The package checks the arguments and takes turns among threads;
/// this repeats only what keeps memory safe.
class ArrayStreamer {
 public:
  explicit ArrayStreamer(const detail::StreamRequest& request) : streamer_(request) {}

  // No holder of the mutex waits for the GIL, so a quick call may keep that.
  template <class Action>
  auto locked(const Action& action) {
    const std::scoped_lock lock(mutex_);
    return action(streamer_);
  }

  void process(const py::array& in, py::array out) {
    const detail::InputRows from{in.data(), in.strides(0), in.strides(1)};
    const Layout samples = layout(in);
    const Layout room = layout(out);
    const detail::OutputRows to{out.mutable_data(), out.strides(0), out.strides(1)};
    const WithoutGil released;
    locked([&](Streamer& streamer) {
      samples.require(streamer.channels(), 0, streamer.dtype());
      room.require(streamer.signals(), streamer.next_output_size(samples.length),
                   streamer.output_dtype());
      streamer.process(from, samples.length, to);
    });
  }

  void flush(py::array out) {
    const Layout room = layout(out);
    const detail::OutputRows to{out.mutable_data(), out.strides(0), out.strides(1)};
    const WithoutGil released;
    locked([&](Streamer& streamer) {
      room.require(streamer.signals(), streamer.flush_size(), streamer.output_dtype());
      streamer.flush(to);
    });
  }

  void swap_design(ArrayStreamer& other) {
    if (&other == this) return;
    const std::scoped_lock lock(mutex_, other.mutex_);
    streamer_.swap_design(other.streamer_);
  }

 private:
  struct Layout {
    std::size_t rows;
    std::size_t length;
    Dtype dtype;

    void require(std::size_t own_rows, std::size_t least, Dtype own_dtype) const {
      if (rows != own_rows || length < least || dtype != own_dtype) {
        detail::refuse("the array does not fit the stream");
      }
    }
  };

  static Layout layout(const py::array& array) {
    if (array.ndim() != 2) detail::refuse("the array must have two axes");
    return {static_cast<std::size_t>(array.shape(0)), static_cast<std::size_t>(array.shape(1)),
            to_dtype(array.dtype())};
  }

  Streamer streamer_;
  std::mutex mutex_;
};

std::unique_ptr<ArrayStreamer> make(const py::function& evaluate, std::size_t channels,
                                    const std::vector<IntervalPairs>& bands, bool regularized,
                                    double rate, double output_rate, double attenuation,
                                    std::optional<std::size_t> block, const py::dtype& dtype) {
  const auto call = [&](std::size_t input, const std::vector<double>& frequencies, bool on_band,
                        Complex* rows) {
    const WithGil held;
    const Array<double> f(static_cast<py::ssize_t>(frequencies.size()), frequencies.data());
    const auto values = evaluate(input, f, on_band).cast<Array<Complex>>();
    const std::size_t count = (channels + (regularized ? 1 : 0)) * frequencies.size();
    if (static_cast<std::size_t>(values.size()) != count)
      detail::refuse("expected ", count, " values");
    std::copy_n(values.data(), count, rows);
  };
  detail::StreamRequest request{call,        channels,    {},    regularized,    rate,
                                output_rate, attenuation, block, to_dtype(dtype)};
  for (const IntervalPairs& band : bands) request.bands.push_back(to_band(band));
  const LongWork released;
  return std::make_unique<ArrayStreamer>(request);
}

}  // namespace

void bind_stream(py::module_& module) {
  py::class_<ArrayStreamer>(module, "Streamer")
      .def(py::init(&make))
      .def("process", &ArrayStreamer::process)
      .def("flush", &ArrayStreamer::flush)
      .def("swap_design", &ArrayStreamer::swap_design)
      .def("reset", [](ArrayStreamer& self) { self.locked([](Streamer& s) { s.reset(); }); })
      .def("seek", [](ArrayStreamer& self,
                      std::uint64_t blocks) { self.locked([&](Streamer& s) { s.seek(blocks); }); })
      .def("next_output_size",
           [](ArrayStreamer& self, std::size_t count) {
             return self.locked([&](Streamer& s) { return s.next_output_size(count); });
           })
      .def("record_size",
           [](ArrayStreamer& self, std::size_t count) {
             return self.locked([&](Streamer& s) { return s.record_size(count); });
           })
      .def("flush_size",
           [](ArrayStreamer& self) {
             return self.locked([](Streamer& s) { return s.flush_size(); });
           })
      .def("facts", [](ArrayStreamer& self) {
        return self.locked([](Streamer& s) {
          return std::tuple(detail::is_real(s.output_dtype()), s.attenuation(), s.block(),
                            s.latency(), s.unreliable(), s.recovery());
        });
      });
}

}  // namespace mimofft::python

// What claims to be safe for real time takes no lock, makes no system call and allocates nothing.
#include <cstdio>
#include <numeric>

#include "allocations.hpp"
#include "banks.hpp"
#include "base/memory.hpp"
#include "check.hpp"
#include "fft/fftw.hpp"
#include "locks.hpp"
#include "mimofft/mimofft.h"
#include "signals.hpp"
#include "system_calls.hpp"

namespace {

using namespace mimofft;

constexpr std::array dtypes{Dtype::float32, Dtype::float64, Dtype::complex64, Dtype::complex128};

// The very first call is watched too: the child leaves this process's objects untouched.
template <class Action>
bool is_quiet(const Action& action) {
  if (system_calls::made_by(action).value_or(false)) return false;
  std::size_t locked = 0;
  return allocations::during([&] { locked = locks::during(action); }) == 0 && locked == 0;
}

bool blind = false;

void the_watchers_work() {
  const auto expect = [](const char* what, bool possible, bool seen) {
    if (!possible) std::printf("%s cannot be watched here, so this test cannot pass\n", what);
    blind = blind || !possible;
    CHECK(seen == possible);
  };
  expect("allocations", allocations::countable,
         allocations::during([] { const detail::Buffer<char> buffer(1); }) > 0);
  expect("locks", locks::countable,
         locks::during([] { const std::scoped_lock lock(planner_mutex()); }) > 0);
  const std::optional<bool> called = system_calls::made_by([] { return std::remove(""); });
  expect("system calls", called.has_value(), called.value_or(false));
}

std::vector<std::size_t> lengths(std::size_t every_up_to, std::vector<std::size_t> more) {
  more.resize(more.size() + every_up_to);
  std::iota(more.end() - every_up_to, more.end(), 1);
  return more;
}

template <class T>
void transforms_know_if_they_allocate() {
  using detail::Transform;
  std::size_t allocating = 0;
  for (const std::size_t length : lengths(50, {74, 169, 173, 346, 1000, 1 << 12, 1 << 16})) {
    detail::Buffer<T> in(2 * length + 2);
    detail::Buffer<T> out(2 * length + 2);
    for (const Transform transform :
         {Transform::forward, Transform::real_forward, Transform::real_inverse}) {
      const detail::Fft<T> fft(transform, length, Effort::estimate);
      std::fill_n(in.data(), in.size(), T{0});
      const bool allocated = allocations::during([&] { fft(in.data(), out.data()); }) > 0;
      CHECK(fft.allocates() || !allocated);
      allocating += allocated ? 1 : 0;
    }
  }
  CHECK(allocating > 0 || !allocations::countable);
}

/// Zeros, as interleaved rows.
struct Array {
  Array(Dtype dtype, std::size_t rows, std::size_t length)
      : values(rows * length), view(interleaved(values.data(), rows, length)) {
    view.dtype = dtype;
  }
  std::vector<Complex> values;
  Output view;
};

void plans() {
  const System system{{1, 0.3}, {delay(0.4), 2}};
  for (const Dtype dtype : dtypes) {
    for (const std::size_t samples : lengths(4, {15, 37, 64, 74, 173, 480, 1009, 1 << 12})) {
      PlanOptions options;
      options.dtype = dtype;
      options.size = 2 * samples;
      const Plan plan(system, samples, options);
      const Array y(dtype, 2, samples);
      const Array x(dtype, 2, 2 * samples);
      CHECK(!plan.realtime_safe() || is_quiet([&] { plan.execute(y.view, x.view); }));
      CHECK(plan.realtime_safe() || samples % 16 != 0);
    }
  }
  PlanOptions threaded;
  threaded.threads = 2;
  CHECK(!Plan(system, 64, threaded).realtime_safe());
}

void check_stream(Stream stream, Stream other) {
  const Array y(stream.dtype(), stream.channels(), 300);
  const Array integers(Dtype::int16, stream.channels(), 2000);
  const Array x(stream.dtype(), stream.inputs(), stream.max_output_size(2000));
  CHECK(stream.realtime_safe());
  CHECK(is_quiet([&] {
    for (int call = 0; call < 10; ++call) {
      stream.process(y.view, x.view);
      stream.swap_design(other);
      stream.process(integers.view, x.view);
    }
    stream.flush(x.view);
    stream.reset();
  }));
}

void check_stream(const StreamOptions& options) {
  check_stream(Stream(signals::converter(), options), Stream(signals::converter(2), options));
}

void every_method() {
  for (const banks::Bank& bank : banks::all) {
    for (const Dtype dtype : {Dtype::float32, Dtype::complex128}) {
      check_stream(bank.stream(dtype), bank.stream(dtype, 2));
    }
    Stream stream = bank.stream(Dtype::float64);
    const std::vector<double> tiny(bank.channels * 3000, 1e-310);
    std::vector<double> x(bank.inputs * stream.record_size(3000));
    CHECK(stream.process(planar(tiny.data(), bank.channels, 3000),
                         planar(x.data(), bank.inputs, stream.record_size(3000))) > 0);
    CHECK(x == std::vector<double>(x.size()));
  }
}

void streams() {
  StreamOptions options;
  options.attenuation = 80;
  check_stream(options);
  options.block = 37;
  for (const Dtype dtype : dtypes) {
    for (const double output_rate : {4.0, 3.25, 37.0, 1009.0 / 257, 48001.0 / 11025}) {
      options.dtype = dtype;
      options.output_rate = output_rate;
      check_stream(options);
    }
  }
}

void through_c() {
  mimofft_system* system = nullptr;
  mimofft_stream* stream = nullptr;
  mimofft_system_create(1, 1, &system);
  mimofft_system_add_delay(system, 0, 0, 1, 0.5);
  CHECK(mimofft_stream_create(system, nullptr, &stream) == MIMOFFT_OK);
  const std::vector<double> y(3000);
  std::vector<double> x(3000);
  const mimofft_layout row{MIMOFFT_FLOAT64, 1, 3000, 0, 1};
  std::size_t written = 0;
  CHECK(is_quiet([&] { mimofft_stream_process(stream, y.data(), row, x.data(), row, &written); }));
  CHECK(written > 0);
  mimofft_stream_destroy(stream);
  mimofft_system_destroy(system);
}

// Arithmetic on denormals is what takes long. Outputs of exactly zero show that there was none.
void denormals_count_as_zero() {
  volatile double tiny = 1e-310;
  for (const double output_rate : {4.0, 1009.0 / 257}) {
    StreamOptions options;
    options.block = 16;
    options.output_rate = output_rate;
    Stream stream(signals::converter(), options);
    const auto x = signals::stream_all(stream, std::vector(400, +tiny), 100);
    CHECK(signals::error(x.data(), 0, x.size(), [](double) { return 0.0; }) == 0);
  }
  CHECK(tiny * 0.5 > 0);  // The caller's own arithmetic is as it was.
}

}  // namespace

int main() {
  constexpr int inconclusive = 77;
  const int failed = check::run({the_watchers_work, transforms_know_if_they_allocate<float>,
                                 transforms_know_if_they_allocate<double>, plans, streams,
                                 every_method, through_c, denormals_count_as_zero});
  return failed == 0 && blind ? inconclusive : failed;
}

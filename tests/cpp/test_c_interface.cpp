// The C interface: its results, and a code in place of every exception.
#include <array>
#include <cstring>
#include <memory>

#include "check.hpp"
#include "mimofft/mimofft.h"
#include "signals.hpp"

namespace {

using signals::error;
using signals::tone;
using signals::two_pi;

template <class T>
using Owner = std::unique_ptr<T, void (*)(T*)>;

void require(mimofft_status status) {
  if (status != MIMOFFT_OK) throw std::runtime_error(mimofft_last_error());
}

bool fails(mimofft_status status, const char* words,
           mimofft_status code = MIMOFFT_INVALID_ARGUMENT) {
  return status == code && std::strstr(mimofft_last_error(), words) != nullptr;
}

Owner<mimofft_system> make_system(size_t channels, size_t inputs) {
  mimofft_system* system = nullptr;
  require(mimofft_system_create(channels, inputs, &system));
  return {system, mimofft_system_destroy};
}

Owner<mimofft_system> converter(double gain = 1) {
  auto system = make_system(4, 1);
  for (size_t m = 0; m < 4; ++m) {
    require(mimofft_system_add_delay(system.get(), m, 0, gain * signals::gains[m],
                                     -signals::instants[m]));
  }
  return system;
}

Owner<mimofft_plan> make_plan(const Owner<mimofft_system>& system, size_t samples,
                              const mimofft_plan_options* options) {
  mimofft_plan* plan = nullptr;
  require(mimofft_plan_create(system.get(), samples, options, &plan));
  return {plan, mimofft_plan_destroy};
}

Owner<mimofft_stream> make_stream(const Owner<mimofft_system>& system,
                                  const mimofft_stream_options* options) {
  mimofft_stream* stream = nullptr;
  require(mimofft_stream_create(system.get(), options, &stream));
  return {stream, mimofft_stream_destroy};
}

mimofft_layout interleaved(size_t rows, size_t length, int dtype = MIMOFFT_FLOAT64) {
  return {dtype, rows, length, 1, static_cast<ptrdiff_t>(rows)};
}

// y1 = x1(t) + 2 x1(t - 1) + 0.5 x2(t), y2 = x1'(t) + 3 x2(t) + x2(t - 0.3), at the rate 2.
void every_kind_of_term() {
  const auto system = make_system(2, 2);
  const std::array taps{1.0, 0.0, 2.0};
  double half = 0.5;
  const mimofft_response constant = [](double, double gain[2], void* context) {
    gain[0] = *static_cast<double*>(context);
    gain[1] = 0;
  };
  require(mimofft_system_add_fir(system.get(), 0, 0, taps.data(), 3, 2));
  require(mimofft_system_add_response(system.get(), 0, 1, constant, &half));
  require(mimofft_system_add_derivative(system.get(), 1, 0, 1, 1));
  require(mimofft_system_add_delay(system.get(), 1, 1, 3, 0));
  require(mimofft_system_add_delay(system.get(), 1, 1, 1, 0.3));
  const std::array<mimofft_interval, 3> band{
      {{MIMOFFT_ALL_INPUTS, -0.3, 0.3}, {1, 1.5, 1.5}, {1, -1.5, -1.5}}};
  mimofft_plan_options options{};
  options.rate = 2;
  options.size = 40;
  options.band = band.data();
  options.band_count = band.size();
  options.dtype = MIMOFFT_FLOAT32;
  const auto plan = make_plan(system, 16, &options);
  mimofft_plan_info info{};
  require(mimofft_plan_get_info(plan.get(), &info));
  CHECK(info.size == 40 && info.output_dtype == MIMOFFT_FLOAT32 && info.realtime_safe == 1);

  std::vector<float> y;
  for (int p = 0; p < 16; ++p) {
    const double t = p / 2.0;
    y.push_back(tone(0.25, t) + 2 * tone(0.25, t - 1) + 0.5 * tone(1.5, t));
    y.push_back(two_pi * 0.25 * tone(0.25, t + 1) + 3 * tone(1.5, t) + tone(1.5, t - 0.3));
  }
  std::vector<float> x(80);
  require(mimofft_plan_execute(plan.get(), y.data(), interleaved(2, 16, MIMOFFT_FLOAT32), x.data(),
                               {MIMOFFT_FLOAT32, 2, 40, 40, 1}));
  CHECK(error(&x[0], 0, 40, [](double j) { return tone(0.25, j / 5); }) < 1e-5);
  CHECK(error(&x[40], 0, 40, [](double j) { return tone(1.5, j / 5); }) < 1e-5);
}

void noise_and_regularization() {
  const auto system = make_system(2, 1);
  for (const size_t m : {0, 1}) require(mimofft_system_add_delay(system.get(), m, 0, 1, 0));
  const mimofft_interval constant{0, 0, 0};
  mimofft_plan_options options{};
  options.band = &constant;
  options.band_count = 1;
  const auto estimate = [&] {
    const std::array y{1.0, 3.0};
    double x = 0;
    require(mimofft_plan_execute(make_plan(system, 1, &options).get(), y.data(), interleaved(2, 1),
                                 &x, interleaved(1, 1)));
    return x;
  };
  options.regularization = 2;
  CHECK(std::abs(estimate() - 1) < 1e-14);
  const std::array noise{1.0, 3.0};
  options.regularization = 0;
  options.noise = noise.data();
  CHECK(std::abs(estimate() - 1.5) < 1e-14);
}

void kernels() {
  std::array<double, 4> taps{1, 10, 100, 1000};
  mimofft_kernels bank{taps.data(), 1, 1, taps.size(), 3, 2, 1, 0};
  mimofft_stream* stream = nullptr;
  require(mimofft_stream_from_kernels(&bank, nullptr, &stream));
  const std::array<std::int16_t, 3> y{1, 2, 3};
  std::array<double, 5> x{};
  size_t written = 0;
  require(mimofft_stream_process(stream, y.data(), {MIMOFFT_INT16, 1, 3, 0, 1}, x.data(),
                                 interleaved(1, 5), &written));
  require(mimofft_stream_flush(stream, x.data() + written, interleaved(1, 5 - written), &written));
  CHECK(x == std::array<double, 5>{10, 1002, 200, 30, 3000});
  mimofft_kernels lent{};
  require(mimofft_stream_get_kernels(stream, &lent));
  CHECK(lent.length == 4 && lent.up == 3 && lent.down == 2 && lent.lead == 1 &&
        lent.taps[3] == 1000);
  mimofft_stream_destroy(stream);

  const auto refused = [&](const char* words) {
    return fails(mimofft_stream_from_kernels(&bank, nullptr, &stream), words) && stream == nullptr;
  };
  taps[2] = std::nan("");
  CHECK(refused("taps[0, 0, 2] holds nan"));
  bank.taps = nullptr;
  CHECK(refused("taps"));
  bank.length = 0;
  CHECK(refused("number of taps"));
}

void streams() {
  mimofft_stream_options options{};
  options.block = 16;
  const auto stream = make_stream(converter(), &options);
  const auto doubled = make_stream(converter(2), &options);
  mimofft_stream_info info{};
  require(mimofft_stream_get_info(stream.get(), &info));
  CHECK(info.output_rate == 4 && info.output_dtype == MIMOFFT_FLOAT64 && info.attenuation >= 120);
  CHECK(info.block == 16 && info.latency <= 64 && info.realtime_safe == 1);

  const std::vector<double> y = signals::capture(1.57, 200);
  std::vector<double> x(800);
  const mimofft_layout half = interleaved(4, 100);
  size_t next = 0;
  size_t most = 0;
  size_t first = 1;
  size_t second = 0;
  size_t rest = 0;
  CHECK(fails(
      mimofft_stream_process(stream.get(), y.data(), half, x.data(), interleaved(1, 8), &first),
      "need room"));
  CHECK(first == 0);
  require(mimofft_stream_process(stream.get(), &y[4], half, x.data(), interleaved(1, 800), &first));
  require(mimofft_stream_reset(stream.get()));
  require(mimofft_stream_next_output_size(stream.get(), 100, &next));
  require(mimofft_stream_max_output_size(stream.get(), 100, &most));
  require(mimofft_stream_process(stream.get(), &y[0], half, &x[0], interleaved(1, next), &first));
  require(mimofft_stream_swap_design(stream.get(), doubled.get()));
  require(mimofft_stream_process(stream.get(), &y[400], half, &x[first],
                                 interleaved(1, 800 - first), &second));
  require(mimofft_stream_flush(stream.get(), &x[first + second],
                               interleaved(1, 800 - first - second), &rest));
  CHECK(first == next && second <= most && first + second + rest == 800);
  const auto expected = [&](double j) { return tone(1.57, j / 4) / (j < first ? 1 : 2); };
  CHECK(error(x.data(), info.unreliable, 800 - info.unreliable, expected) < 1e-6);
}

void codes() {
  const auto good = converter();
  const auto kept = make_plan(good, 8, nullptr);
  mimofft_plan* plan = kept.get();
  mimofft_stream* stream = nullptr;
  const auto zero = make_system(1, 1);
  CHECK(fails(mimofft_plan_create(zero.get(), 8, nullptr, &plan), "", MIMOFFT_SINGULAR_SYSTEM));
  CHECK(plan == nullptr);
  CHECK(fails(mimofft_stream_create(zero.get(), nullptr, &stream), "singular",
              MIMOFFT_SINGULAR_SYSTEM));

  mimofft_interval band{0, 0, 1e12};
  mimofft_plan_options options{};
  options.band = &band;
  options.band_count = 1;
  CHECK(fails(mimofft_plan_create(good.get(), 8, &options, &plan), "too wide"));
  options.size = 8;
  options.regularization = 1;
  CHECK(fails(mimofft_plan_create(good.get(), 8, &options, &plan), "MiB", MIMOFFT_OUT_OF_MEMORY));
  band = {1, 0, 1};
  CHECK(fails(mimofft_plan_create(good.get(), 8, &options, &plan), "names input 1"));
  CHECK(fails(mimofft_plan_create(make_system(2, 2).get(), 8, &options, &plan), "for input 0"));
  options = {};
  options.dtype = 6;
  CHECK(fails(mimofft_plan_create(good.get(), 8, &options, &plan), "no dtype 6"));
  options = {};
  options.effort = -1;
  CHECK(fails(mimofft_plan_create(good.get(), 8, &options, &plan), "no effort -1"));
  CHECK(fails(mimofft_system_add_delay(good.get(), 4, 0, 1, 0), "no entry (4, 0)"));
  CHECK(fails(mimofft_system_add_delay(good.get(), 0, 0, std::nan(""), 0), "finite"));

  const auto with = [&](mimofft_response response) {
    const auto system = make_system(1, 1);
    require(mimofft_system_add_response(system.get(), 0, 0, response, nullptr));
    return mimofft_plan_create(system.get(), 8, nullptr, &plan);
  };
  CHECK(fails(with([](double, double*, void*) {}), "not finite"));
  // NOLINTNEXTLINE(bugprone-std-exception-baseclass): even this must not cross the interface.
  CHECK(fails(with([](double, double*, void*) { throw 1; }), "unknown", MIMOFFT_OTHER_ERROR));
}

void null_pointers() {
  const auto system = converter();
  const auto plan = make_plan(system, 8, nullptr);
  const auto stream = make_stream(system, nullptr);
  const mimofft_layout in = interleaved(4, 8);
  const mimofft_layout out = interleaved(1, 32);
  std::array<double, 32> values{};
  mimofft_plan* no_plan = nullptr;
  mimofft_stream* no_stream = nullptr;
  mimofft_plan_options no_band{};
  no_band.band_count = 1;
  size_t size = 0;
  const auto null = [](mimofft_status status) { return fails(status, "null pointer"); };
  CHECK(null(mimofft_system_create(1, 1, nullptr)));
  CHECK(null(mimofft_system_add_derivative(nullptr, 0, 0, 1, 1)));
  CHECK(null(mimofft_system_add_fir(system.get(), 0, 0, nullptr, 1, 1)));
  CHECK(null(mimofft_system_add_response(system.get(), 0, 0, nullptr, nullptr)));
  CHECK(null(mimofft_plan_create(nullptr, 8, nullptr, &no_plan)));
  CHECK(null(mimofft_plan_create(system.get(), 8, &no_band, &no_plan)));
  CHECK(null(mimofft_plan_get_info(plan.get(), nullptr)));
  CHECK(null(mimofft_plan_execute(nullptr, values.data(), in, values.data(), out)));
  CHECK(null(mimofft_plan_execute(plan.get(), values.data(), in, nullptr, out)));
  CHECK(null(mimofft_stream_create(nullptr, nullptr, &no_stream)));
  CHECK(null(mimofft_stream_get_info(stream.get(), nullptr)));
  CHECK(null(mimofft_stream_next_output_size(nullptr, 1, &size)));
  CHECK(null(mimofft_stream_max_output_size(stream.get(), 1, nullptr)));
  CHECK(null(mimofft_stream_process(stream.get(), nullptr, in, values.data(), out, &size)));
  CHECK(null(mimofft_stream_flush(stream.get(), values.data(), out, nullptr)));
  CHECK(null(mimofft_stream_reset(nullptr)));
  CHECK(null(mimofft_stream_swap_design(stream.get(), nullptr)));
  mimofft_system_destroy(nullptr);
  mimofft_plan_destroy(nullptr);
  mimofft_stream_destroy(nullptr);
}

Owner<mimofft_system> doubler() {
  auto system = make_system(1, 1);
  require(mimofft_system_add_delay(system.get(), 0, 0, 2, 0));
  return system;
}

void batches_and_room() {
  const auto plan = make_plan(doubler(), 8, nullptr);
  std::array<double, 16> y{};
  std::array<double, 16> x{};
  const mimofft_layout row{MIMOFFT_FLOAT64, 1, 8, 8, 1};
  const auto run = [&](double* signals, mimofft_batch batch) {
    return mimofft_plan_execute_batch(plan.get(), y.data(), row, signals, row, &batch);
  };
  y[9] = 4;
  require(run(&x[8], {2, 8, -8}));
  CHECK(std::abs(x[1] - 2) < 1e-14 && x[9] == 0);
  require(run(x.data(), {0, 8, 8}));
  CHECK(fails(run(x.data(), {2, 8, 7}), "overlap themselves"));
  CHECK(fails(run(&y[8], {2, 8, 8}), "overlap the samples"));
  CHECK(fails(run(x.data(), {SIZE_MAX, 8, 8}), "cannot hold"));
  CHECK(fails(mimofft_plan_condition(plan.get(), x.data(), 7), "room for 8 values, got 7"));
}

void integers_in_a_planned_batch() {
  constexpr size_t frames = 9;
  constexpr size_t length = 24;
  mimofft_plan_options options{};
  options.batch = frames;
  const auto plan = make_plan(doubler(), length, &options);
  std::array<std::int16_t, frames * length> y{};
  std::array<double, frames * length> x{};
  for (size_t i = 0; i < y.size(); ++i) y[i] = static_cast<std::int16_t>(300 * i - 32768);
  const mimofft_layout integers{MIMOFFT_INT16, 1, length, length, 1};
  const mimofft_layout doubles{MIMOFFT_FLOAT64, 1, length, length, 1};
  const mimofft_batch batch{frames, length, length};
  require(mimofft_plan_execute_batch(plan.get(), y.data(), integers, x.data(), doubles, &batch));
  for (size_t i = 0; i < y.size(); ++i) CHECK(std::abs(2 * x[i] - y[i]) < 1e-9);

  CHECK(fails(mimofft_plan_execute(plan.get(), x.data(), doubles, y.data(), integers),
              "must be float64, got int16"));
  options.dtype = MIMOFFT_INT8;
  mimofft_plan* refused = nullptr;
  CHECK(fails(mimofft_plan_create(doubler().get(), length, &options, &refused), "cannot be int8"));
}

void wisdom() {
  const auto exported = [] {
    size_t size = 0;
    require(mimofft_wisdom_export(nullptr, 0, &size));
    std::string text(size, 'x');
    CHECK(fails(mimofft_wisdom_export(text.data(), size - 1, &size), "needs room"));
    require(mimofft_wisdom_export(text.data(), size, &size));
    return text;
  };
  mimofft_plan_options options{};
  options.effort = MIMOFFT_MEASURE;
  options.size = 1001;  // Lengths with no common factor go to FFTW.
  make_plan(doubler(), 90, &options);
  std::string text = exported();
  // The entries may come back in another order, which changes the checksum in the first line.
  const auto body_size = [](const std::string& all) { return all.size() - all.find('\n'); };
  require(mimofft_wisdom_forget());
  CHECK(body_size(exported()) < body_size(text));
  require(mimofft_wisdom_import(text.c_str()));
  CHECK(body_size(exported()) == body_size(text));
  ++text[text.size() / 2];
  CHECK(fails(mimofft_wisdom_import(text.c_str()), "damaged"));
}

}  // namespace

int main() {
  return check::run({every_kind_of_term, noise_and_regularization, kernels, streams, codes,
                     null_pointers, batches_and_room, integers_in_a_planned_batch, wisdom});
}

// The public Stream, against closed forms.
#include <chrono>
#include <thread>
#include <utility>

#include "check.hpp"
#include "signals.hpp"

namespace {

using namespace mimofft;
using check::refuses;
using signals::capture;
using signals::converter;
using signals::error;
using signals::stream_all;
using signals::tone;

StreamOptions small_block(double output_rate = 4) {
  StreamOptions options;
  options.block = 16;
  options.output_rate = output_rate;
  return options;
}

template <class T>
void recovers_tones() {
  for (const double output_rate : {4.0, 3.5, 1009.0 / 257}) {
    StreamOptions options = small_block(output_rate);
    options.dtype = planar<T>(nullptr, 0, 0).dtype;
    options.attenuation = detail::is_single(options.dtype) ? 100 : 120;
    Stream stream(converter(), options);
    CHECK(stream.latency() <= 64 && stream.attenuation() >= options.attenuation);
    CHECK(stream.output_dtype() == options.dtype && stream.output_rate() == output_rate);
    for (const double f : {0.0123, 0.999, 1.6}) {
      const std::vector<T> y = capture<T>(f, 200);
      const std::vector<T> x = stream_all(stream, y, 200);
      CHECK(x.size() == static_cast<std::size_t>(std::ceil(200 * output_rate)));
      CHECK(error(x.data(), stream.unreliable(), x.size() - stream.unreliable(), [&](double j) {
              return tone(f, j / output_rate);
            }) < std::pow(10, -stream.attenuation() / 20));
      CHECK(x == stream_all(stream, y, 1) && x == stream_all(stream, y, 37));
    }
  }
}

void defaults_and_moves() {
  Stream first(converter());
  Stream stream = std::move(first);
  CHECK(stream.channels() == 4 && stream.inputs() == 1 && stream.output_rate() == 4);
  CHECK(stream.attenuation() >= 120 && stream.block() > 64 && stream.recovery() > 0);
  CHECK(stream.process(planar<double>(nullptr, 4, 0), planar<double>(nullptr, 1, 0)) == 0);
}

void a_table_need_cover_only_the_band() {
  Stream stream({{measured({0, 0.4}, {2, 2})}}, small_block(1));
  const std::vector<double> y(200, 1);
  std::vector<double> x(200);
  const std::size_t count = stream.process(planar(y.data(), 1, 200), planar(x.data(), 1, 200));
  CHECK(error(x.data(), stream.unreliable(), count, [](double) { return 0.5; }) < 1e-6);
}

void regularization() {
  StreamOptions options = small_block(1);
  options.regularization = 1;
  Stream stream({{2}}, options);
  const std::vector<double> y(200, 1);
  std::vector<double> x(200);
  const std::size_t count = stream.process(planar(y.data(), 1, 200), planar(x.data(), 1, 200));
  CHECK(error(x.data(), stream.unreliable(), count, [](double) { return 0.4; }) < 1e-6);
}

void swaps_without_a_gap() {
  StreamOptions sharper = small_block();
  sharper.attenuation = 180;
  Stream stream(converter(), sharper);
  Stream doubled(converter(2), small_block());
  const std::vector<double> y = capture(1.234, 300);
  std::vector<double> x(1200 + stream.max_output_size(1));
  const std::size_t room = stream.max_output_size(1);
  std::size_t written = 0;
  std::size_t seam = 0;
  for (std::size_t p = 0; p < 300; ++p) {
    if (p == 150) {
      stream.swap_design(doubled);
      seam = written;
    }
    written += stream.process(interleaved(&y[4 * p], 4, 1), planar(&x[written], 1, room));
    CHECK(stream.flush_size() <= room);
  }
  const auto expected = [&](double j) { return tone(1.234, j / 4) / (j < seam ? 1 : 2); };
  CHECK(seam > 400 && written > 1000 && error(x.data(), 100, written, expected) < 1e-6);
}

void a_refused_call_changes_nothing() {
  Stream stream(converter(), small_block());
  Stream other(converter(), small_block(2));
  std::vector<double> y = capture(1.1, 100);
  const std::vector<double> expected = stream_all(stream, y, 100);
  std::vector<double> x(400);
  const Input in = interleaved(y.data(), 4, 100);
  CHECK(refuses([&] { stream.process(in, planar(x.data(), 1, 10)); }, "need room for"));
  CHECK(refuses([&] { stream.process(in, planar(x.data(), 2, 200)); }, "1 rows, got 2"));
  CHECK(refuses([&] { stream.process(in, planar(y.data(), 1, 400)); }, "overlap"));
  CHECK(refuses([&] { stream.swap_design(other); }, "same output_rate"));
  CHECK(refuses([&] { return stream.next_output_size(SIZE_MAX); }, "2**40"));
  const std::size_t written = stream.process(in, planar(x.data(), 1, 400));
  CHECK(refuses([&] { stream.flush(planar(&x[written], 1, 1)); }, "need room for"));
  stream.flush(planar(&x[written], 1, 400 - written));
  CHECK(x == expected);
}

// One channel hears a + 2 b in noise of variance 3, and all are white.
void estimates_with_fewer_channels() {
  StreamOptions options;
  options.band = {Band(-0.5, 0.5)};
  options.noise = {3};
  options.psd = 1;
  options.latency = 0;
  Stream stream({{1, 2}}, options);
  CHECK(stream.latency() == 0 && stream.expected_error().size() == 2);
  CHECK(std::abs(std::pow(stream.expected_error()[0], 2) - 7.0 / 8) < 1e-3);
  const double y[] = {8};
  double x[2] = {};
  CHECK(stream.process(planar(y, 1, 1), planar(x, 2, 1)) == 1);
  CHECK(std::abs(x[0] - 1) < 1e-3 && std::abs(x[1] - 2) < 1e-3);
}

// Off the band a response may throw, and the design then goes on without it.
void an_interruption_is_no_failure_of_a_response() {
  bool off_band = false;
  const Response slow = Response::vectorised([&](const double* f, std::size_t count, Complex* out) {
    if (!off_band && std::abs(f[0]) > 0.41) {
      off_band = true;
      std::this_thread::sleep_for(std::chrono::milliseconds(110));  // Until a check is due
    }
    delay(0.3)(f, count, out);
  });
  bool thrown = false;
  const Interruptible interruptible([&] {
    if (off_band && !std::exchange(thrown, true)) throw std::runtime_error("enough");
  });
  CHECK(check::throws<std::runtime_error>([&] { return Stream({{slow}}); }, "enough"));
}

template <class Change>
bool refuses_options(const Change& change, const char* words) {
  StreamOptions options = small_block();
  change(options);
  return refuses([&] { return Stream(converter(), options); }, words);
}

void bad_options() {
  CHECK(refuses_options([](auto& o) { o.rate = 0; }, "rate must be positive"));
  CHECK(refuses_options([](auto& o) { o.output_rate = std::nan(""); }, "output_rate"));
  CHECK(refuses_options([](auto& o) { o.output_rate = 1e9; }, "2**20"));
  CHECK(refuses_options([](auto& o) { o.block = 0; }, "block"));
  CHECK(refuses_options([](auto& o) { o.attenuation = -120; }, "got -120"));
  CHECK(refuses_options([](auto& o) { o.regularization = -1; }, "negative"));
  CHECK(refuses_options([](auto& o) { o.band = {Band(-2, 2)}; }, "no guard band"));
  CHECK(refuses_options([](auto& o) { o.band = {Band(0, 1), Band(0, 1)}; }, "got 2"));
  CHECK(refuses_options([](auto& o) { o.dtype = Dtype::float32, o.attenuation = 160; }, "float32"));
  CHECK(refuses_options([](auto& o) { o.psd = 1; }, "needs `noise`"));
  CHECK(refuses_options([](auto& o) { o.latency = 15; }, "the least latency"));
  CHECK(refuses([] { return Stream({{1, 2}}); }, "transposed"));
  CHECK(check::throws<SingularSystem>([] { return Stream({{1}, {1}}); }, "singular at frequency"));
}

}  // namespace

int main() {
  return check::run({recovers_tones<float>, recovers_tones<double>, recovers_tones<Complex>,
                     defaults_and_moves, a_table_need_cover_only_the_band, regularization,
                     swaps_without_a_gap, a_refused_call_changes_nothing,
                     estimates_with_fewer_channels, an_interruption_is_no_failure_of_a_response,
                     bad_options});
}

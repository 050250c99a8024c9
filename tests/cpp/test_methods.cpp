// Every method of running kernels, on every instruction set, against the defining sum.
#include <algorithm>
#include <cmath>
#include <limits>

#include "banks.hpp"
#include "check.hpp"

namespace {

using namespace mimofft;
using banks::Bank;

template <class T>
constexpr bool is_complex = !std::is_arithmetic_v<T>;

/// Interleaved, and long enough to pass through all the taps.
template <class T>
std::vector<T> samples_for(const Bank& bank) {
  const std::size_t count = bank.channels * (bank.length / bank.up + 2 * bank.block + 700);
  const std::vector<double> parts = banks::noise(2 * count, 0);
  std::vector<T> y(count);
  for (std::size_t k = 0; k < count; ++k) {
    if constexpr (is_complex<T>) {
      y[k] = T(parts[2 * k], parts[2 * k + 1]);
    } else {
      y[k] = static_cast<T>(std::round(100 * parts[k]));
    }
  }
  return y;
}

template <class T>
Complex by_definition(const Kernels& kernels, const std::vector<T>& y, std::size_t r,
                      std::size_t j) {
  Complex sum;
  for (std::size_t p = 0; p < y.size() / kernels.channels(); ++p) {
    const std::int64_t index = j * kernels.down() + kernels.lead() - p * kernels.up();
    for (std::size_t m = 0; m < kernels.channels(); ++m) {
      sum += kernels.tap(r, m, index).real() * Complex(y[p * kernels.channels() + m]);
    }
  }
  return sum;
}

/// The interleaved outputs of a whole record. `between` is called before each chunk.
template <class T, class Sample, class Between>
std::vector<T> run(Stream& stream, const std::vector<Sample>& y, std::size_t chunk,
                   const Between& between) {
  const std::size_t count = y.size() / stream.channels();
  const std::size_t rows = stream.inputs();
  std::vector<T> x(rows * stream.record_size(count));
  std::size_t written = 0;
  const auto room = [&] {
    return interleaved(x.data() + written * rows, rows, x.size() / rows - written);
  };
  for (std::size_t p = 0; p < count; p += chunk) {
    between(written * rows);
    written += stream.process(
        interleaved(&y[p * stream.channels()], stream.channels(), std::min(chunk, count - p)),
        room());
  }
  written += stream.flush(room());
  CHECK(written * rows == x.size());
  return x;
}

template <class T, class Sample>
std::vector<T> run(Stream& stream, const std::vector<Sample>& y, std::size_t chunk = 1 << 20) {
  return run<T>(stream, y, chunk, [](std::size_t) {});
}

template <class T>
void equals_the_definition(const Bank& bank) {
  Stream stream = bank.stream(planar<T>(nullptr, 0, 0).dtype);
  const Kernels kernels = bank.kernels();
  const std::vector<T> y = samples_for<T>(bank);
  const std::vector<T> x = run<T>(stream, y);
  double error = 0;
  double power = 0;
  // A prime step meets every signal, phase and lane, and keeps an emulator quick.
  for (std::size_t k = 0; k < x.size(); k += 31) {
    const Complex expected = by_definition(kernels, y, k % bank.inputs, k / bank.inputs);
    error += std::norm(Complex(x[k]) - expected);
    power += std::norm(expected);
  }
  CHECK(std::sqrt(error / power) < 20 * std::numeric_limits<decltype(std::abs(T()))>::epsilon());
  CHECK(x == run<T>(stream, y, 1) && x == run<T>(stream, y, 37));
  if constexpr (!is_complex<T>) {
    CHECK(x == run<T>(stream, std::vector<std::int8_t>(y.begin(), y.end())));
    CHECK(x == run<T>(stream, std::vector<std::int16_t>(y.begin(), y.end()), 301));
  }
}

void a_nan_passes(const Bank& bank) {
  Stream stream = bank.stream(Dtype::float32);
  std::vector<float> y = samples_for<float>(bank);
  y.resize(y.size() + bank.channels * (stream.latency() + stream.recovery()), 1);
  const std::vector<float> clean = run<float>(stream, y);
  const std::size_t p = stream.latency() + 100;
  y[p * bank.channels] = std::numeric_limits<float>::quiet_NaN();
  const std::vector<float> x = run<float>(stream, y);
  const std::size_t first = bank.inputs * stream.record_size(p - stream.latency());
  const std::size_t end = bank.inputs * stream.record_size(p + stream.recovery());
  CHECK(std::equal(&x[0], &x[first], clean.begin()));
  CHECK(std::any_of(&x[first], &x[end], [](float value) { return std::isnan(value); }));
  CHECK(std::equal(x.begin() + end, x.end(), clean.begin() + end));
}

void a_swap_leaves_no_gap(const Bank& bank) {
  Stream stream = bank.stream(Dtype::float32);
  Stream other = bank.stream(Dtype::float32, 2);
  const std::vector<float> y = samples_for<float>(bank);
  const std::vector<float> first = run<float>(stream, y);
  std::vector<float> expected = run<float>(other, y);
  std::size_t seam = 0;
  const auto x = run<float>(stream, y, y.size() / bank.channels * 2 / 3, [&](std::size_t written) {
    seam = written;
    if (seam > 0) stream.swap_design(other);
  });
  std::copy_n(first.begin(), seam, expected.begin());
  CHECK(seam > 0 && x == expected);
}

void threads_and_saving_keep_the_bits(const Bank& bank) {
  Stream one = bank.stream(Dtype::float32);
  Stream two = Stream::load(bank.stream(Dtype::float32, 1, 2).save());
  const std::vector<double> values = banks::noise(bank.channels * 70'000, 3);
  const std::vector<float> y(values.begin(), values.end());
  CHECK(one.realtime_safe() && !two.realtime_safe());
  CHECK(run<float>(one, y) == run<float>(two, y));
}

void every_method() {
  for (const std::string& name : instruction_sets()) {
    check::set_environment("MIMOFFT_KERNEL", name.c_str());
    for (const Bank& bank : banks::all) {
      const int before = check::failures;
      const detail::Filters filters(bank.kernels());
      CHECK(detail::choose_method(filters, bank.block, Dtype::float32, 1).kind == bank.method);
      equals_the_definition<float>(bank);
      equals_the_definition<double>(bank);
      equals_the_definition<std::complex<float>>(bank);
      a_nan_passes(bank);
      a_swap_leaves_no_gap(bank);
      if (name == instruction_sets().front()) threads_and_saving_keep_the_bits(bank);
      if (check::failures > before)
        std::printf("with %s and %zu taps\n", name.c_str(), bank.length);
    }
  }
}

void bad_kernels() {
  using check::refuses;
  using Taps = std::vector<double>;
  CHECK(refuses([] { return Kernels(Taps(), 1, 1); }, "empty"));
  CHECK(refuses([] { return Kernels(Taps(5), 1, 2); }, "do not divide"));
  CHECK(refuses([] { return Kernels(Taps(5), 0, 1); }, "inputs"));
  CHECK(refuses([] { return Kernels(Taps(5), 1, 1, 1, 0); }, "down"));
  CHECK(refuses([] { return Kernels(Taps{1, 2, 3, HUGE_VAL}, 1, 2); }, "taps[0, 1, 1] holds inf"));
  CHECK(refuses([] { return banks::all[0].stream(Dtype::int16); }, "int16"));
  CHECK(refuses([] { return Stream::load("mimofft stream 9\n"); }, "later release"));
  const std::string saved = banks::all[0].stream(Dtype::float64).save();
  CHECK(refuses([&] { return Stream::load(saved.substr(0, saved.size() - 8)); }, "cut short"));
}

}  // namespace

int main() { return check::run({every_method, bad_kernels}); }

// Times every block of a 4-way converter's stream, with ordinary and with denormal samples.
// Prints a row per case: dtype, output_rate, block, latency, and then for each kind of samples the
// median, 99.9th percentile and worst, in microseconds. The last number is the worst for a loop
// that takes as long as a block and touches no memory: what the machine alone adds.
#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <limits>
#include <mimofft/mimofft.hpp>
#include <vector>

namespace {

using namespace mimofft;
using Clock = std::chrono::steady_clock;

constexpr std::size_t blocks = 100'000;

template <class Action>
double microseconds(const Action& action) {
  const auto start = Clock::now();
  action();
  return std::chrono::duration<double, std::micro>(Clock::now() - start).count();
}

double worst_idle(double each) {
  double worst = 0;
  for (std::size_t block = 0; block < blocks; ++block) {
    worst = std::max(worst, microseconds([&] {
                       const auto end =
                           Clock::now() + std::chrono::duration<double, std::micro>(each);
                       while (Clock::now() < end) continue;
                     }));
  }
  return worst;
}

template <class T>
void measure(const char* dtype, double output_rate, std::optional<std::size_t> block) {
  const System converter{
      {1}, {1.02 * delay(-1.03 / 4)}, {0.98 * delay(-1.97 / 4)}, {1.01 * delay(-3.017 / 4)}};
  StreamOptions options;
  options.output_rate = output_rate;
  options.block = block;
  options.dtype = planar<T>(nullptr, 0, 0).dtype;
  options.attenuation = options.dtype == Dtype::float32 ? 100 : 120;
  Stream stream(converter, options);
  std::printf("%s,%g,%zu,%zu", dtype, output_rate, stream.block(), stream.latency());

  std::array<std::vector<T>, 2> samples;
  for (std::size_t i = 0; i < 4 * stream.block(); ++i) {
    samples[0].push_back(static_cast<T>(std::sin(static_cast<double>(i))));
    samples[1].push_back(samples[0].back() * std::numeric_limits<T>::min() / 4);
  }
  std::vector<T> x(stream.max_output_size(stream.block()));
  std::array<std::vector<double>, 2> times;
  // The two kinds take turns, so that they meet the same machine.
  constexpr std::size_t turn = 1000;
  for (std::size_t call = 0; call < 2 * blocks; ++call) {
    const std::size_t kind = call / turn % 2;
    const Input y = interleaved(samples.at(kind).data(), 4, stream.block());
    times.at(kind).push_back(
        microseconds([&] { stream.process(y, planar(x.data(), 1, x.size())); }));
  }
  for (std::vector<double>& own : times) {
    std::sort(own.begin(), own.end());
    std::printf(",%f,%f,%f", own[blocks / 2], own[blocks - blocks / 1000], own.back());
  }
  std::printf(",%f\n", worst_idle(times[0][blocks / 2]));
}

}  // namespace

int main() {  // NOLINT(bugprone-exception-escape)
  measure<double>("float64", 4, 16);
  measure<double>("float64", 4, 48);
  measure<double>("float64", 4, 240);
  measure<double>("float64", 4, std::nullopt);
  measure<float>("float32", 4, std::nullopt);
  measure<double>("float64", 1009.0 / 257, 240);
}

// Corrects a 4-way interleaved converter whose ways differ in gain and timing: first one period
// with a plan, then a signal that never repeats with a stream.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <mimofft/mimofft.hpp>
#include <vector>

namespace mf = mimofft;

namespace {

constexpr std::size_t ways = 4;
constexpr double full_rate = 1e9;
constexpr std::array<double, ways> gain{1, 1.02, 0.98, 1.01};
constexpr std::array<double, ways> skew{0, 0.03, -0.03, 0.017};  // In samples of the full rate

double tone(double frequency, double sample) {
  return std::cos(2 * std::acos(-1.0) * frequency / full_rate * sample);
}

// The converter's output as it arrives, the ways taking turns.
void capture(double frequency, std::size_t first, std::vector<double>& samples) {
  for (std::size_t i = 0; i < samples.size(); ++i) {
    samples[i] = gain[i % ways] * tone(frequency, static_cast<double>(first + i) + skew[i % ways]);
  }
}

mf::System converter() {
  std::vector<std::vector<mf::Response>> rows;
  rows.reserve(ways);
  for (std::size_t m = 0; m < ways; ++m) {
    rows.push_back({gain[m] * mf::delay(-(static_cast<double>(m) + skew[m]) / full_rate)});
  }
  return mf::System(rows);
}

double plan_error() {
  constexpr std::size_t samples = 256;
  constexpr double frequency = 401 * full_rate / (ways * samples);
  mf::PlanOptions options;
  options.rate = full_rate / ways;
  const mf::Plan plan(converter(), samples, options);

  std::vector<double> y(ways * samples);
  std::vector<double> x(plan.size());
  capture(frequency, 0, y);
  plan.execute(mf::interleaved(y.data(), ways, samples), mf::planar(x.data(), 1, x.size()));

  double error = 0;
  for (std::size_t j = 0; j < x.size(); ++j) {
    error = std::max(error, std::abs(x[j] - tone(frequency, static_cast<double>(j))));
  }
  return error;
}

double stream_error() {
  constexpr std::size_t chunk = 100;
  constexpr double frequency = 391.2345e6;
  mf::StreamOptions options;
  options.rate = full_rate / ways;
  options.output_rate = full_rate;
  options.band = {mf::Band(-400e6, 400e6)};
  options.block = 32;
  mf::Stream stream(converter(), options);
  std::printf("stream: %.0f dB promised, latency %zu samples\n", stream.attenuation(),
              stream.latency());

  std::vector<double> y(ways * chunk);
  std::vector<double> x(stream.max_output_size(chunk));
  double error = 0;
  for (std::size_t first = 0, j = 0; first < 100'000; first += y.size()) {
    capture(frequency, first, y);
    const std::size_t count =
        stream.process(mf::interleaved(y.data(), ways, chunk), mf::planar(x.data(), 1, x.size()));
    for (std::size_t k = 0; k < count; ++k, ++j) {
      if (j < stream.unreliable()) continue;
      error = std::max(error, std::abs(x[k] - tone(frequency, static_cast<double>(j))));
    }
  }
  return error;
}

}  // namespace

int main() try {
  const double plan = plan_error();
  const double stream = stream_error();
  std::printf("largest error: plan %.1e, stream %.1e\n", plan, stream);
  return plan < 1e-11 && stream > 0 && stream < 1e-6 ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}

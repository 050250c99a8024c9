#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <vector>

#include "mimofft/mimofft.hpp"

// A mismatched converter, and a tone through it in closed form. Each way has the rate 1.
namespace signals {

constexpr double two_pi = 6.28318530717958647692;
constexpr std::size_t ways = 4;
constexpr std::array<double, ways> gains{1, 1.02, 0.98, 1.01};
constexpr std::array<double, ways> instants{0, 1.03 / 4, 1.97 / 4, 3.017 / 4};

inline double tone(double frequency, double t) { return std::cos(two_pi * frequency * t + 0.3); }

inline mimofft::System converter(double gain = 1) {
  std::vector<std::vector<mimofft::Response>> rows(ways);
  for (std::size_t m = 0; m < ways; ++m) rows[m] = {gain * gains[m] * mimofft::delay(-instants[m])};
  return mimofft::System(rows);
}

/// `count` samples of each way, interleaved.
template <class T = double>
std::vector<T> capture(double frequency, std::size_t count) {
  std::vector<T> y;
  for (std::size_t p = 0; p < count; ++p) {
    for (std::size_t m = 0; m < ways; ++m) {
      y.push_back(static_cast<T>(gains[m] * tone(frequency, static_cast<double>(p) + instants[m])));
    }
  }
  return y;
}

/// The largest |x[j] - expected(j)| from `first` to before `end`. Infinite for a NaN or no values.
template <class T, class Expected>
double error(const T* x, std::size_t first, std::size_t end, const Expected& expected) {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  double largest = first < end ? 0 : infinity;
  for (std::size_t j = first; j < end; ++j) {
    const double one = std::abs(mimofft::Complex(x[j]) - expected(static_cast<double>(j)));
    largest = std::max(largest, std::isnan(one) ? infinity : one);
  }
  return largest;
}

/// Streams a whole capture in chunks, giving each call no more room than it asks for.
template <class T>
std::vector<T> stream_all(mimofft::Stream& stream, const std::vector<T>& y, std::size_t chunk) {
  std::vector<T> x;
  const auto room = [&](std::size_t count) {
    x.resize(x.size() + count);
    return mimofft::planar(x.data() + (x.size() - count), 1, count);
  };
  for (std::size_t first = 0; first < y.size() / ways; first += chunk) {
    const std::size_t count = std::min(chunk, y.size() / ways - first);
    stream.process(mimofft::interleaved(&y[first * ways], ways, count),
                   room(stream.next_output_size(count)));
  }
  stream.flush(room(stream.flush_size()));
  return x;
}

}  // namespace signals

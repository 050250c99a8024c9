#include "stream/run/interpolator.hpp"

#include <algorithm>
#include <cmath>

#include "mimofft/types.hpp"

namespace mimofft::detail {
namespace {

constexpr double pi = 3.14159265358979323846;
constexpr std::size_t most_taps = 64;

// I0(x), from x squared.
double bessel(double square) {
  double sum = 1;
  double term = 1;
  for (int k = 1; term > 1e-18 * sum; ++k) sum += term *= square / (4.0 * k * k);
  return sum;
}

double largest_error(const Interpolator& filter) {
  double largest = 0;
  for (const double fraction : {0.125, 0.25, 0.375, 0.5}) {
    const std::vector<double> weights = filter.weights(fraction);
    const double first = 1 - static_cast<double>(filter.taps) / 2 - fraction;
    // The error ripples fastest next to the edge.
    for (int point = 0; point <= 64; ++point) {
      const double step = 2 * pi * filter.edge * std::cos(pi * point / 128);
      Complex sum = -1;
      for (std::size_t k = 0; k < filter.taps; ++k) {
        sum += weights[k] * std::polar(1.0, step * (first + static_cast<double>(k)));
      }
      largest = std::max(largest, std::abs(sum));
    }
  }
  return largest;
}

}  // namespace

Interpolator Interpolator::reaching(double edge, double tolerance) {
  Interpolator filter{8, edge, std::max(tolerance, 1e-14)};
  // The rest of the tolerance is for the table that runs it.
  while (filter.taps < most_taps && largest_error(filter) > 0.75 * filter.tolerance) {
    filter.taps += 4;
  }
  return filter;
}

std::vector<double> Interpolator::weights(double fraction) const {
  const double half = static_cast<double>(taps) / 2;
  // The window's main lobe spans the gap between the band and its first image.
  const double beta = pi * half * (1 - 2 * edge);
  const double peak = bessel(beta * beta);
  std::vector<double> all(taps);
  for (std::size_t k = 0; k < taps; ++k) {
    const double t = static_cast<double>(k) + 1 - half - fraction;
    const double sinc = t == 0 ? 1 : std::sin(pi * t) / (pi * t);
    all[k] = sinc * bessel(beta * beta * (1 - t * t / (half * half))) / peak;
  }
  return all;
}

}  // namespace mimofft::detail

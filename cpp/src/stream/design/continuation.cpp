#include "stream/design/continuation.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "invert/left_inverse.hpp"
#include "stream/design/spectra.hpp"

namespace mimofft::detail {
namespace {

constexpr std::size_t point_count = 64;
constexpr std::size_t terms = 16;

// Chebyshev polynomials, the higher ones made small so that the fit uses them last.
std::array<double, terms> basis(double x) {
  const double angle = std::acos(std::clamp(x, -1.0, 1.0));
  std::array<double, terms> values{};
  for (std::size_t k = 0; k < terms; ++k) {
    values[k] = std::cos(static_cast<double>(k) * angle) / static_cast<double>((k + 1) * (k + 1));
  }
  return values;
}

}  // namespace

Continuation::Continuation(double edge, double reach, double room)
    : edge_(edge),
      reach_(reach),
      step_(-std::copysign(std::min(std::abs(reach), room), reach) / (point_count - 1)) {}

std::vector<double> Continuation::points() const {
  std::vector<double> points(point_count);
  for (std::size_t j = 0; j < point_count; ++j) points[j] = edge_ + static_cast<double>(j) * step_;
  return points;
}

void Continuation::fit(const std::vector<Complex>& values, const std::vector<double>& delays,
                       double tolerance) {
  // A ridge regression.
  std::vector<Complex> inverse;
  for (std::size_t j = 0; j < point_count; ++j) {
    const auto row = basis(static_cast<double>(j) * step_ / reach_);
    inverse.insert(inverse.end(), row.begin(), row.end());
  }
  std::vector<Column> columns(terms, {nullptr, terms, 1, tolerance * tolerance});
  for (std::size_t k = 0; k < terms; ++k) columns[k].values = &inverse[k];
  LeftInverter inverter(std::vector<double>(point_count, 1));
  inverter.add(0, columns);
  inverter.finish();

  const std::size_t width = values.size() / point_count;
  delays_ = delays;
  coefficients_.assign(width * terms, 0);
  for (std::size_t m = 0; m < width; ++m) {
    if (step_ != 0) {
      Complex turn;
      for (std::size_t i = m + width; i < values.size(); i += width) {
        turn += values[i] * std::conj(values[i - width]);
      }
      delays_[m] -= std::arg(turn * phasor(delays[m] * step_)) / (two_pi * step_);
    }
    for (std::size_t j = 0; j < point_count; ++j) {
      const Complex value =
          values[j * width + m] * phasor(delays_[m] * static_cast<double>(j) * step_);
      for (std::size_t k = 0; k < terms; ++k) {
        coefficients_[m * terms + k] += inverse[j * terms + k] * value;
      }
    }
  }
}

void Continuation::evaluate(double frequency, Complex* values) const {
  const auto row = basis((frequency - edge_) / reach_);
  for (std::size_t m = 0; m < delays_.size(); ++m) {
    values[m] = std::inner_product(row.begin(), row.end(), &coefficients_[m * terms], Complex()) *
                phasor(-delays_[m] * (frequency - edge_));
  }
}

}  // namespace mimofft::detail

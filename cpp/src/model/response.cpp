#include "mimofft/response.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "api/arguments.hpp"

namespace mimofft {
namespace {

using detail::refuse;
using detail::require_finite;

constexpr double two_pi = 6.28318530717958647692;

// exp(2 pi i turns), exact at quarter turns so that a spectral null is exactly zero.
Complex exact_phasor(double turns) {
  turns -= std::rint(turns);
  const double quarters = std::rint(4 * turns);
  const Complex rest = std::polar(1.0, two_pi * (turns - quarters / 4));
  if (quarters == 0) return rest;
  return std::abs(quarters) == 2 ? -rest : rest * Complex(0, quarters);
}

void require_values(const char* name, const std::vector<double>& values) {
  if (values.empty()) refuse(name, " must not be empty");
  for (const double value : values) require_finite(name, value);
}

Complex polynomial(const std::vector<double>& highest_first, Complex x) {
  Complex sum;
  for (const double coefficient : highest_first) sum = sum * x + coefficient;
  return sum;
}

template <class Operation>
Response combine(Response a, Response b, Operation operation) {
  return Response(
      [a = std::move(a), b = std::move(b), operation](double f) { return operation(a(f), b(f)); });
}

}  // namespace

Response::Response(Complex gain) : gain_([gain](double) { return gain; }) {
  require_finite("a gain", gain.real());
  require_finite("a gain", gain.imag());
}

Response::Response(std::function<Complex(double)> gain) : gain_(std::move(gain)) {
  if (!gain_) refuse("a response needs a function of frequency, got an empty one");
}

Response operator+(Response a, Response b) {
  return combine(std::move(a), std::move(b), std::plus<>());
}
Response operator-(Response a, Response b) {
  return combine(std::move(a), std::move(b), std::minus<>());
}
Response operator*(Response a, Response b) {
  return combine(std::move(a), std::move(b), std::multiplies<>());
}
Response operator-(Response a) { return -1 * std::move(a); }

Response delay(double tau) {
  require_finite("tau", tau);
  return Response([tau](double f) { return exact_phasor(-f * tau); });
}

Response derivative(int order) {
  if (order < 0 || order > 100) refuse("order must be from 0 to 100, got ", order);
  return Response(
      [order](double f) { return exact_phasor(order / 4.0) * std::pow(two_pi * f, order); });
}

Response hilbert() {
  return Response([](double f) { return Complex(0, f > 0 ? -1 : f < 0 ? 1 : 0); });
}

Response fir(std::vector<double> taps, double rate) {
  require_values("taps", taps);
  detail::require_positive("rate", rate);
  std::reverse(taps.begin(), taps.end());
  return Response([taps = std::move(taps), rate](double f) {
    return polynomial(taps, exact_phasor(-f / rate));
  });
}

Response rational(std::vector<double> numerator, std::vector<double> denominator) {
  require_values("numerator", numerator);
  require_values("denominator", denominator);
  if (std::all_of(denominator.begin(), denominator.end(), [](double c) { return c == 0; })) {
    refuse("denominator must not be zero");
  }
  return Response([above = std::move(numerator), below = std::move(denominator)](double f) {
    return polynomial(above, {0, two_pi * f}) / polynomial(below, {0, two_pi * f});
  });
}

Response measured(std::vector<double> frequencies, std::vector<Complex> values) {
  require_values("frequencies", frequencies);
  if (frequencies.size() != values.size()) {
    refuse("got ", frequencies.size(), " frequencies but ", values.size(), " values");
  }
  for (const Complex value : values) require_finite("values", std::abs(value));
  const auto fall =
      std::adjacent_find(frequencies.begin(), frequencies.end(), std::greater_equal<>());
  if (fall != frequencies.end())
    refuse("frequencies must rise, but ", fall[1], " follows ", fall[0]);
  return Response([known = std::move(frequencies), gains = std::move(values)](double f) {
    const bool mirrored = known.front() >= 0 && f < 0;
    const double wanted = mirrored ? -f : f;
    const double within = std::clamp(wanted, known.front(), known.back());
    if (!(std::abs(wanted - within) <= 1e-12 * std::max(-known.front(), known.back()))) {
      refuse("the response was measured from ", known.front(), " to ", known.back(),
             ", but is needed at frequency ", f, "; extend the table or narrow the band");
    }
    const std::size_t i = std::lower_bound(known.begin(), known.end(), within) - known.begin();
    Complex gain = gains[i];
    if (i > 0) gain += (gains[i - 1] - gain) * (known[i] - within) / (known[i] - known[i - 1]);
    return mirrored ? std::conj(gain) : gain;
  });
}

}  // namespace mimofft

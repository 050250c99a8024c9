#pragma once

#include <functional>
#include <vector>

#include "mimofft/types.hpp"

namespace mimofft {

/// A linear time-invariant filter: its complex gain as a function of frequency, in cycles per unit
/// of time. + and - put filters side by side, and * puts them in series.
class Response {
 public:
  /// A number is a constant gain.
  Response(double gain) : Response(Complex(gain)) {}
  Response(Complex gain);

  /// Called at negative frequencies too, and only while a plan or a stream is being made.
  explicit Response(std::function<Complex(double)> gain);

  Complex operator()(double frequency) const { return gain_(frequency); }

 private:
  std::function<Complex(double)> gain_;
};

Response operator+(Response a, Response b);
Response operator-(Response a, Response b);
Response operator*(Response a, Response b);
Response operator-(Response a);

/// x(t - tau). A negative `tau` is an advance.
Response delay(double tau);

/// The derivative with respect to time: (2 pi i f) to the power `order`.
Response derivative(int order = 1);

/// The Hilbert transform: -i sign(f).
Response hilbert();

/// A filter whose tap k acts at time k / rate.
Response fir(std::vector<double> taps, double rate);

/// An analogue filter: two polynomials in s = 2 pi i f, highest power first.
Response rational(std::vector<double> numerator, std::vector<double> denominator);

/// Gains at rising frequencies, interpolated linearly and never extrapolated. A table without
/// negative frequencies describes a real filter.
Response measured(std::vector<double> frequencies, std::vector<Complex> values);

}  // namespace mimofft

#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "mimofft/types.hpp"

namespace mimofft {

namespace detail {
struct Formula;
}

/// A linear time-invariant filter: its complex gain as a function of frequency, in cycles per unit
/// of time. + and - put filters side by side, and * puts them in series. It is cheap to copy.
class Response {
 public:
  using Vectorised =
      std::function<void(const double* frequencies, std::size_t count, Complex* gains)>;

  /// A number is a constant gain.
  Response(double gain) : Response(Complex(gain)) {}
  Response(Complex gain);

  /// Called at negative frequencies too, and only while a plan or a stream is being made.
  explicit Response(std::function<Complex(double)> gain);
  static Response vectorised(Vectorised gains);

  Complex operator()(double frequency) const;
  void operator()(const double* frequencies, std::size_t count, Complex* gains) const;

 private:
  friend struct detail::Formula;
  Response() = default;

  std::shared_ptr<const detail::Formula> formula_;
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

namespace detail {
Response complex_fir(std::vector<Complex> taps, double rate);
Response complex_rational(std::vector<Complex> numerator, std::vector<Complex> denominator);
}  // namespace detail

// The complex overloads are templates so that a list of reals, which fits both, is not ambiguous.

/// A filter whose tap k acts at time k / rate. Many frequencies take the time of a few FFTs.
Response fir(std::vector<double> taps, double rate);
template <class = void>
Response fir(std::vector<Complex> taps, double rate) {
  return detail::complex_fir(std::move(taps), rate);
}

/// An analogue filter: two polynomials in s = 2 pi i f, highest power first.
Response rational(std::vector<double> numerator, std::vector<double> denominator);
template <class = void>
Response rational(std::vector<Complex> numerator, std::vector<Complex> denominator) {
  return detail::complex_rational(std::move(numerator), std::move(denominator));
}

/// Gains at rising frequencies, interpolated linearly and never extrapolated. A table without
/// negative frequencies describes a real filter.
Response measured(std::vector<double> frequencies, std::vector<Complex> values);

/// A smooth curve through such a table, which may be noisy. It is defined at every frequency, and
/// levels off beyond the table. It is the simplest whose RMS distance from the values is within
/// `tolerance`; by default, the one that leaves only noise.
Response fitted(const std::vector<double>& frequencies, std::vector<Complex> values,
                std::optional<double> tolerance = std::nullopt);

}  // namespace mimofft

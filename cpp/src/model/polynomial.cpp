#include "model/polynomial.hpp"

#include <algorithm>
#include <cmath>

#include "base/phasor.hpp"

namespace mimofft::detail {

Complex polynomial(const std::vector<Complex>& coefficients, Complex x) {
  Complex sum;
  for (const Complex coefficient : coefficients) sum = times(sum, x) + coefficient;
  return sum;
}

// Aberth's iteration: Newton's steps, with the roots repelling each other.
std::vector<Complex> roots(std::vector<Complex> coefficients) {
  const auto nonzero = [](Complex c) { return c != 0.0; };
  coefficients.erase(coefficients.begin(),
                     std::find_if(coefficients.begin(), coefficients.end(), nonzero));
  while (!coefficients.empty() && coefficients.back() == 0.0) coefficients.pop_back();
  if (coefficients.size() < 2) return {};
  const std::size_t degree = coefficients.size() - 1;
  const auto order = static_cast<double>(degree);

  // In units of the roots' geometric mean, so that no power overflows.
  const double log_first = std::log(std::abs(coefficients.front()));
  const double log_unit = (std::log(std::abs(coefficients.back())) - log_first) / order;
  std::vector<Complex> slopes;
  std::vector<Complex> found;
  for (std::size_t k = 0; k <= degree; ++k) {
    const auto place = static_cast<double>(k);
    Complex& c = coefficients[k];
    if (c != 0.0) c = std::exp(std::log(c) - log_first - place * log_unit);
    if (k == degree) break;
    slopes.push_back((order - place) * c);
    found.push_back(phasor((place + 0.3) / order));
  }
  for (int round = 0; round < 500; ++round) {
    double largest = 0;
    for (Complex& root : found) {
      Complex pull = polynomial(slopes, root) / polynomial(coefficients, root);
      for (const Complex other : found) pull -= other == root ? 0 : 1.0 / (root - other);
      const Complex step = 1.0 / pull;
      if (!std::isfinite(std::abs(step))) continue;
      root -= step;
      largest = std::max(largest, std::abs(step / root));
    }
    if (largest < 1e-15) break;
  }
  for (Complex& root : found) root *= std::exp(log_unit);
  return found;
}

}  // namespace mimofft::detail

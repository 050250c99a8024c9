#include "stream/design/passband.hpp"

#include <algorithm>
#include <cmath>

namespace mimofft::detail {
namespace {

// The integral of I0(beta sqrt(1 - u^2)) from 0 to x, term by term.
double kaiser_integral(double beta, double x) {
  double factor = 1;
  double power = x;
  double integral = x;  // Of (1 - u^2)^k
  double sum = x;
  for (int term = 1; factor > 1e-18; ++term) {
    const double k = term;
    factor *= beta * beta / (4 * k * k);
    power *= 1 - x * x;
    integral = (power + 2 * k * integral) / (2 * k + 1);
    sum += factor * integral;
  }
  return sum;
}

}  // namespace

KaiserStep::KaiserStep(double beta) : beta_(beta), half_area_(kaiser_integral(beta, 1)) {}

double KaiserStep::operator()(double x) const {
  if (std::abs(x) >= 1) return x > 0 ? 1 : 0;
  return 0.5 + kaiser_integral(beta_, x) / (2 * half_area_);
}

Passband::Passband(const std::vector<Intervals>& kept, double transition, double beta)
    : half_(transition / 2), step_(beta) {
  for (const Intervals& own : kept) halfway_.push_back(widen(own, half_));
}

double Passband::gain(std::size_t input, double frequency) const {
  if (halfway_.empty()) return 1;
  const double slack = 0x1p-49 * std::max(1.0, std::abs(frequency));
  double sum = 0;
  for (const auto [low, high] : halfway_[input]) {
    if (half_ > 0) {
      sum += step_((frequency - low) / half_) - step_((frequency - high) / half_);
    } else if (low - slack <= frequency && frequency <= high + slack) {
      return 1;
    }
  }
  return sum;
}

}  // namespace mimofft::detail

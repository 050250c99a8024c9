#pragma once

#include <cstddef>
#include <vector>

#include "mimofft/types.hpp"

namespace mimofft::detail {

/// Carries responses smoothly past one edge of the band, each as a delay times a polynomial. The
/// kernels are exact on the band whatever lies beyond it, so the result need not be true.
class Continuation {
 public:
  /// `reach` is negative at a lower edge. The band goes on for `room` on the other side.
  Continuation(double edge, double reach, double room);

  [[nodiscard]] bool serves(double edge, double reach) const {
    return edge == edge_ && reach == reach_;
  }

  /// Where `fit` needs the values.
  [[nodiscard]] std::vector<double> points() const;

  /// Takes several values per point, and about what delay each has.
  void fit(const std::vector<Complex>& values, const std::vector<double>& delays, double tolerance);

  void evaluate(double frequency, Complex* values) const;

 private:
  double edge_;
  double reach_;
  double step_;
  std::vector<double> delays_;
  std::vector<Complex> coefficients_;
};

}  // namespace mimofft::detail

#pragma once

#include <cstddef>
#include <vector>

#include "stream/design/guard.hpp"

namespace mimofft::detail {

/// Rises smoothly from 0 at -1 to 1 at 1: the area under a Kaiser window so far.
class KaiserStep {
 public:
  explicit KaiserStep(double beta);
  double operator()(double x) const;

 private:
  double beta_;
  double half_area_;
};

/// The gain that `keep` asks for: 1 on what is kept, and 0 from `transition` beyond it on.
class Passband {
 public:
  /// If nothing is named as kept, everything is.
  explicit Passband(const std::vector<Intervals>& kept, double transition = 0, double beta = 0);

  [[nodiscard]] double gain(std::size_t input, double frequency) const;

 private:
  std::vector<Intervals> halfway_;
  double half_;
  KaiserStep step_;
};

}  // namespace mimofft::detail

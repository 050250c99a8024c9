#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "mimofft/types.hpp"

namespace mimofft::detail {

/// A complex piecewise polynomial, as a sum of B-splines.
class Spline {
 public:
  static constexpr std::size_t highest_degree = 5;

  /// The closest, in least squares, to `values` at the rising `sites`. `breaks` rise from the start
  /// of its range to the end. Nothing if the sites do not determine it.
  static std::optional<Spline> fit(const std::vector<double>& sites,
                                   const std::vector<Complex>& values,
                                   const std::vector<double>& breaks, std::size_t degree);

  /// Beyond its range, the nearest piece goes on.
  Complex operator()(double x) const;

  [[nodiscard]] std::size_t size() const { return coefficients_.size(); }
  [[nodiscard]] std::vector<double> breaks() const;

  /// The first coefficient is the value at the start of the range.
  void start_real() { coefficients_.front().imag(0); }

 private:
  Spline(const std::vector<double>& breaks, std::size_t degree);

  /// Writes the degree + 1 B-splines that are not zero at x, and returns the index of the first.
  std::size_t basis(double x, double* values) const;

  std::size_t degree_;
  std::vector<double> knots_;
  std::vector<Complex> coefficients_;
};

}  // namespace mimofft::detail

#include "model/spline.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace mimofft::detail {
namespace {

using Row = std::array<double, Spline::highest_degree + 1>;

}  // namespace

Spline::Spline(const std::vector<double>& breaks, std::size_t degree)
    : degree_(degree), knots_(degree, breaks.front()), coefficients_(breaks.size() + degree - 1) {
  knots_.insert(knots_.end(), breaks.begin(), breaks.end());
  knots_.insert(knots_.end(), degree, breaks.back());
}

std::vector<double> Spline::breaks() const {
  return {knots_.begin() + degree_, knots_.end() - degree_};
}

// Cox and de Boor's recursion.
std::size_t Spline::basis(double x, double* values) const {
  const double* next = std::upper_bound(&knots_[degree_ + 1], &knots_[size()], x);
  values[0] = 1;
  for (std::size_t order = 1; order <= degree_; ++order) {
    double carried = 0;
    for (std::size_t i = 0; i < order; ++i) {
      const double right = next[i];
      const double left = *(next + i - order);
      const double share = values[i] / (right - left);
      values[i] = carried + (right - x) * share;
      carried = (x - left) * share;
    }
    values[order] = carried;
  }
  return next - &knots_[degree_ + 1];
}

Complex Spline::operator()(double x) const {
  Row row;
  const std::size_t first = basis(x, row.data());
  Complex sum;
  for (std::size_t i = 0; i <= degree_; ++i) sum += row[i] * coefficients_[first + i];
  return sum;
}

// Givens rotations take the sites one by one into a banded triangle.
std::optional<Spline> Spline::fit(const std::vector<double>& sites,
                                  const std::vector<Complex>& values,
                                  const std::vector<double>& breaks, std::size_t degree) {
  Spline spline(breaks, degree);
  std::vector<Complex>& solution = spline.coefficients_;
  std::vector<Row> triangle(spline.size());
  for (std::size_t site = 0; site < sites.size(); ++site) {
    Row row;
    const std::size_t first = spline.basis(sites[site], row.data());
    Complex value = values[site];
    for (std::size_t i = 0; i <= degree; ++i) {
      Row& upper = triangle[first + i];
      const double length = std::sqrt(upper[0] * upper[0] + row[i] * row[i]);
      if (length == 0) continue;
      const auto rotate = [cos = upper[0] / length, sin = row[i] / length](auto& a, auto& b) {
        const auto before = a;
        a = cos * before + sin * b;
        b = cos * b - sin * before;
      };
      for (std::size_t k = i; k <= degree; ++k) rotate(upper[k - i], row[k]);
      rotate(solution[first + i], value);
    }
  }
  for (std::size_t i = spline.size(); i-- > 0;) {
    if (!(triangle[i][0] > 1e-9)) return std::nullopt;
    for (std::size_t k = 1; k <= degree && i + k < spline.size(); ++k) {
      solution[i] -= triangle[i][k] * solution[i + k];
    }
    solution[i] /= triangle[i][0];
  }
  return spline;
}

}  // namespace mimofft::detail

#include "invert/whitening.hpp"

#include <algorithm>
#include <numeric>

#include "model/noise.hpp"
#include "model/table.hpp"

namespace mimofft::detail {

Whitening no_whitening(std::size_t rows) {
  Whitening whitening{std::vector<Complex>(rows * rows)};
  for (std::size_t m = 0; m < rows; ++m) whitening.matrix[m * (rows + 1)] = 1;
  return whitening;
}

Whitening whitening_for(const std::vector<double>& row_scales,
                        const std::vector<Complex>& covariance) {
  const std::size_t size = row_scales.size();
  const std::vector<Complex> lower =
      covariance.empty() ? no_whitening(size).matrix : cholesky(covariance, size);
  Whitening whitening{std::vector<Complex>(size * size)};
  for (std::size_t j = 0; j < size; ++j) {
    for (std::size_t i = j; i < size; ++i) {
      Complex rest = i == j ? row_scales[j] : 0;
      for (std::size_t k = j; k < i; ++k) {
        rest -= lower[i * size + k] * whitening.matrix[k * size + j];
      }
      whitening.matrix[i * size + j] = rest / lower[i * size + i].real();
      whitening.diagonal = whitening.diagonal && (i == j || rest == 0.0);
    }
  }
  whitening.factor = largest_part(whitening.matrix.data(), whitening.matrix.size());
  for (Complex& entry : whitening.matrix) entry /= whitening.factor;
  return whitening;
}

Whitening narrow_gaps(Whitening whitening, std::size_t rows) {
  constexpr double widest_gap = 1e-8;
  constexpr double lightest = 1e-120;  // Squares must not underflow.
  std::vector<double> sizes(rows);
  for (std::size_t m = 0; m < rows; ++m) {
    sizes[m] = largest_part(&whitening.matrix[m * rows], rows);
  }
  std::vector<std::size_t> order(rows);
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](auto a, auto b) { return sizes[a] > sizes[b]; });
  double narrowed = 1;
  for (std::size_t i = 1; i < rows; ++i) {
    const double size = sizes[order[i]];
    narrowed = std::max(lightest, narrowed * std::max(widest_gap, size / sizes[order[i - 1]]));
    Complex* row = &whitening.matrix[order[i] * rows];
    if (size == 0) {
      row[order[i]] = narrowed;
    } else {
      for (std::size_t j = 0; j < rows; ++j) row[j] = row[j] / size * narrowed;
    }
  }
  return whitening;
}

}  // namespace mimofft::detail

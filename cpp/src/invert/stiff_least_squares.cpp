#include "invert/stiff_least_squares.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "mimofft/types.hpp"

namespace mimofft::detail {
namespace {

class Householder {
 public:
  Householder(const LeastSquares& problems, std::size_t lanes, std::size_t lane)
      : entries_(problems.entries + lane),
        lanes_(lanes),
        rows_(problems.rows),
        unknowns_(problems.unknowns),
        columns_(problems.unknowns + problems.right_sides),
        matrix_(rows_ * columns_),
        origins_(unknowns_),
        squared_peaks_(rows_ * unknowns_) {
    std::iota(origins_.begin(), origins_.end(), 0);
    for (std::size_t j = 0; j < columns_; ++j) {
      for (std::size_t i = 0; i < rows_; ++i) column(j)[i] = {entry(i, j)[0], entry(i, j)[lanes_]};
    }
  }

  /// Returns the squared norm of all solutions.
  double solve() {
    for (std::size_t k = 0; k < unknowns_; ++k) {
      clear_rounding(k);
      pivot(k);
      reflect(k);
      store(rows_ + unknowns_, k, {std::norm(column(k)[k]), static_cast<double>(origins_[k])});
    }
    double sum = 0;
    for (std::size_t j = unknowns_; j < columns_; ++j) {
      Complex* side = column(j);
      for (std::size_t k = unknowns_; k-- > 0;) {
        const Complex solution = side[k] / column(k)[k];
        store(rows_ + k, j, solution);
        sum += std::norm(solution);
        for (std::size_t i = 0; i < k; ++i) side[i] -= column(k)[i] * solution;
      }
    }
    return sum;
  }

 private:
  Complex* column(std::size_t j) { return &matrix_[j * rows_]; }

  double* entry(std::size_t row, std::size_t j) {
    return entries_ + (j * (rows_ + unknowns_ + 1) + row) * 2 * lanes_;
  }

  void store(std::size_t row, std::size_t j, Complex value) {
    entry(row, j)[0] = value.real();
    entry(row, j)[lanes_] = value.imag();
  }

  double squared_norm(std::size_t j, std::size_t first_row) {
    return std::accumulate(column(j) + first_row, column(j) + rows_, 0.0,
                           [](double sum, Complex value) { return sum + std::norm(value); });
  }

  // A heavy row that repeats earlier ones cancels to its rounding, which may outweigh a light row.
  void clear_rounding(std::size_t k) {
    constexpr double rounding = 1e-14;
    for (std::size_t j = k; j < unknowns_; ++j) {
      double* peaks = &squared_peaks_[origins_[j] * rows_];
      for (std::size_t i = k; i < rows_; ++i) {
        const double size = std::norm(column(j)[i]);
        peaks[i] = std::max(peaks[i], size);
        if (size < rounding * rounding * peaks[i]) column(j)[i] = 0;
      }
    }
  }

  void pivot(std::size_t k) {
    std::size_t longest = k;
    double most = 0;
    for (std::size_t j = k; j < unknowns_; ++j) {
      if (const double length = squared_norm(j, k); length > most) {
        longest = j;
        most = length;
      }
    }
    if (longest != k) std::swap_ranges(column(k), column(k) + rows_, column(longest));
    std::swap(origins_[k], origins_[longest]);
    const auto smaller = [](Complex a, Complex b) { return std::norm(a) < std::norm(b); };
    const auto heaviest = std::max_element(column(k) + k, column(k) + rows_, smaller) - column(k);
    for (std::size_t j = k; j < columns_; ++j) std::swap(column(j)[k], column(j)[heaviest]);
    for (std::size_t first = 0; first < squared_peaks_.size(); first += rows_) {
      std::swap(squared_peaks_[first + k], squared_peaks_[first + heaviest]);
    }
  }

  // A column of zeros gives NaN, which the caller takes for a singular bin.
  void reflect(std::size_t k) {
    Complex* normal = column(k);
    const double length = std::sqrt(squared_norm(k, k));
    const double head = std::abs(normal[k]);
    const Complex diagonal = -normal[k] * (length / head);
    normal[k] -= diagonal;
    for (std::size_t j = k + 1; j < columns_; ++j) {
      Complex* target = column(j);
      Complex overlap = 0;
      for (std::size_t i = k; i < rows_; ++i) overlap += std::conj(normal[i]) * target[i];
      overlap /= length * (length + head);
      for (std::size_t i = k; i < rows_; ++i) target[i] -= overlap * normal[i];
    }
    normal[k] = diagonal;
  }

  double* entries_;
  std::size_t lanes_;
  std::size_t rows_;
  std::size_t unknowns_;
  std::size_t columns_;
  std::vector<Complex> matrix_;
  std::vector<std::size_t> origins_;
  std::vector<double> squared_peaks_;  // The largest that each entry has been, by original column
};

}  // namespace

void solve_stiff_least_squares(const LeastSquares& problems, std::size_t lanes, std::size_t lane) {
  problems.squared_norms[lane] = Householder(problems, lanes, lane).solve();
}

}  // namespace mimofft::detail

#pragma once

#include <cstddef>
#include <exception>
#include <functional>
#include <map>
#include <optional>
#include <vector>

#include "stream/design/series.hpp"

namespace mimofft::detail {

/// Rounding has made a covariance look indefinite. More noise mends that.
struct Indefinite : std::exception {};

/// Replaces the lower triangle of a Hermitian matrix by its Cholesky factor. Throws Indefinite.
template <class T>
void cholesky(T* matrix, std::size_t size);

/// Solves the normal equations of least-squares filters on M stationary channels y:
///
///   sum over j of w[j] R[k - j] = c[k]  for k below `length()`,  R[k] = E y[p] y[p - k]^H.
///
/// It keeps the channels' forward and backward predictors, which are the causal spectral factors
/// of that order, and doubles their length by Schur's recursion, divided and conquered with FFTs.
/// The Gohberg-Semencul formula makes the inverse out of them. All this takes time n log^2 n.
template <class T>
class ToeplitzSolver {
 public:
  /// Starts at length 1. `correlations` must outlive the solver, and limits its length. Long steps
  /// call `tick` with the number of terms done.
  ToeplitzSolver(const Series<T>& correlations, std::function<void(std::size_t)> tick);

  [[nodiscard]] std::size_t length() const { return predictors_.length; }
  void double_length();

  /// Each row of `c` has twice `length()` terms. For each row, and each shift below `length()`:
  /// how much less power is explained by the terms from that shift on than by the first ones.
  Series<double> losses(const Series<T>& c);

  struct Solution {
    Series<T> filters;
    std::vector<double> errors;  ///< What each row leaves of its power
  };

  /// A filter for each row of `c`, which estimates a signal of the given power.
  Solution solve(const Series<T>& c, const std::vector<double>& powers);

 private:
  SeriesFft<T>& fft_of(std::size_t length);
  Series<T> extend(const Series<T>& rotation, const Series<T>& source);
  Series<T> rotation_for(const Series<T>& generator, std::size_t steps);
  Series<T> innovations(const Series<T>& c);
  Series<T> times_inverse(const Series<T>& c);
  Series<T> times_covariance(const Series<T>& w);

  const Series<T>& correlations_;
  std::function<void(std::size_t)> tick_;
  std::size_t channels_;
  std::size_t done_ = 1;
  std::map<std::size_t, SeriesFft<T>> ffts_;
  Series<T> predictors_;  ///< M forward rows above M backward ones, each leaving unit variance
  std::optional<Tiles> predictor_spectra_;
  std::optional<Tiles> correlation_spectra_;
};

}  // namespace mimofft::detail

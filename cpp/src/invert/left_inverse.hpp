#pragma once

#include <cstddef>
#include <vector>

#include "model/table.hpp"

namespace mimofft::detail {

/// What to solve for in each bin: the a that minimises
///   (Ba - d)^H noise^-1 (Ba - d) + sum over unknowns of (regularization + 1 / (L prior)) |a|^2.
struct Estimator {
  std::size_t samples = 0;  ///< L
  double period = 1;        ///< Only for the frequencies in messages

  /// The default band of even width: the first and the last harmonic share a bin, which is solved
  /// once without each, and the results are averaged.
  bool average_edges = false;

  /// Empty, or for each signal one value per harmonic or one for all.
  std::vector<std::vector<double>> regularization;
  std::vector<std::vector<double>> prior;

  /// Empty, M variances, or an M x M covariance by rows.
  std::vector<Complex> noise;
};

struct Verdict {
  /// Whether the weights take real samples to real signals.
  bool real = false;

  /// By how much the worst bin magnifies the rounding of the samples, with every channel and every
  /// input scaled to a largest response of 1. It depends on no unit.
  double amplification = 0;
  Harmonic worst_harmonic = 0;
};

/// A bin that amplifies more is singular: rounding in the responses could account for its rank.
constexpr double singular_amplification = 1e13;

/// Replaces a table of responses by the weights that undo them. Throws SingularSystem.
Verdict invert(Table& table, const Estimator& estimator);

}  // namespace mimofft::detail

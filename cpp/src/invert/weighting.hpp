#pragma once

#include <vector>

#include "invert/left_inverse.hpp"

namespace mimofft::detail {

/// Separates a system's units from its shape: response b_mr is channel[m] * input[r] times a value
/// of at most about 1. Factorising only such values keeps the rank verdict free of scale.
struct Scales {
  std::vector<double> channel;
  std::vector<double> input;
};

/// Refuses a response that is not finite.
Scales measure_scales(const Table& responses, double period);

/// The rows' weights in a least-squares problem on scaled responses.
struct RowWeights {
  std::vector<Complex> matrix;  ///< M x M, lower triangular, largest entry about 1
  double factor = 1;            ///< What the matrix was divided by
  bool diagonal = true;
};

/// Weights that leave the scaled rows as they are.
RowWeights equal_weights(std::size_t channels);

/// Weights that restore the channels' scales and whiten their noise. Refuses noise that is not
/// positive definite.
RowWeights noise_weights(const std::vector<double>& channel_scales,
                         const std::vector<Complex>& noise);

/// Without a penalty, rows 1e8 times lighter than others count only where those say nothing, so a
/// wider gap changes no digit of the solution. It would only let the heavy rows' rounding drown
/// the light ones. This narrows such gaps.
RowWeights narrow_gaps(RowWeights weights, std::size_t channels);

}  // namespace mimofft::detail

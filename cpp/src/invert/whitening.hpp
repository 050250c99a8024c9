#pragma once

#include <cstddef>
#include <vector>

#include "mimofft/types.hpp"

namespace mimofft::detail {

/// What multiplies the scaled rows of a least-squares problem, so that their errors count alike.
struct Whitening {
  std::vector<Complex> matrix;  ///< M x M, lower triangular, largest entry about 1
  double factor = 1;            ///< What the matrix was divided by
  bool diagonal = true;
};

/// Leaves the scaled rows as they are.
Whitening no_whitening(std::size_t rows);

/// Restores the rows' scales, and whitens noise of a positive definite covariance, if there is one.
Whitening whitening_for(const std::vector<double>& row_scales,
                        const std::vector<Complex>& covariance);

/// Without a penalty, rows 1e8 times lighter than others count only where those say nothing, so a
/// wider gap changes no digit of the solution. It would only let the heavy rows' rounding drown
/// the light ones. This narrows such gaps.
Whitening narrow_gaps(Whitening whitening, std::size_t rows);

}  // namespace mimofft::detail

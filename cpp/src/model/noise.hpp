#pragma once

#include <cstddef>
#include <vector>

#include "mimofft/types.hpp"

namespace mimofft::detail {

/// The M x M covariance, by rows, that one variance, M variances or M x M values stand for; nothing
/// for nothing. It is exactly Hermitian, and real if the samples are. Refuses anything that cannot
/// be the covariance of samples of `dtype`.
std::vector<Complex> noise_covariance(const std::vector<Complex>& noise, std::size_t channels,
                                      Dtype dtype);

/// The lower factor of a Hermitian matrix. From the first pivot that is not positive, its diagonal
/// is zero.
std::vector<Complex> cholesky(const std::vector<Complex>& matrix, std::size_t size);

}  // namespace mimofft::detail

#pragma once

#include <vector>

#include "mimofft/types.hpp"

// Coefficients run from the highest power down.
namespace mimofft::detail {

Complex polynomial(const std::vector<Complex>& coefficients, Complex x);

/// Those that are not 0.
std::vector<Complex> roots(std::vector<Complex> coefficients);

}  // namespace mimofft::detail

#pragma once

#include <vector>

#include "mimofft/types.hpp"

namespace mimofft::detail {

/// gains[i] = sum over k of taps[k] exp(-2 pi i k turns[i]), by whichever is cheapest: the sums
/// themselves, one FFT if the turns lie on a grid, and about twenty FFTs wherever they lie.
void fir_gains(const std::vector<Complex>& taps, const std::vector<double>& turns, Complex* gains);

}  // namespace mimofft::detail

#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <vector>

#include "mimofft/band.hpp"
#include "mimofft/types.hpp"

namespace mimofft::detail {

/// What a stream is asked to do, in the caller's units. The rates are positive and finite.
struct StreamRequest {
  /// Writes one row of `frequencies.size()` values per channel: its response to `input`. If
  /// `regularized`, a last row takes the weight. Off the band, NaN stands for "not known".
  using Evaluate = std::function<void(std::size_t input, const std::vector<double>& frequencies,
                                      bool on_band, Complex* rows)>;

  Evaluate evaluate;
  std::size_t channels = 0;
  std::vector<Band> bands;  ///< One per input
  bool regularized = false;
  double rate = 1;
  double output_rate = 1;
  double attenuation = 120;
  std::optional<std::size_t> block;
  Dtype dtype = Dtype::float64;
};

/// The longest kernel, in input samples.
constexpr std::size_t max_taps = std::size_t{1} << 17;

}  // namespace mimofft::detail

#pragma once

#include <cstdint>

namespace mimofft::detail {

__extension__ using Wide = unsigned __int128;

/// So many outputs for so many samples, in lowest terms. All timing comes from these integers, so
/// nothing drifts.
struct Ratio {
  std::uint64_t outputs = 1;
  std::uint64_t samples = 1;

  /// Exact for whole rates. For others, the first convergent that their rounding allows.
  static Ratio of(double output_rate, double rate);

  /// How many outputs lie before the instant of input sample `count`.
  [[nodiscard]] Wide outputs_before(Wide count) const {
    return samples == 1 ? count * outputs : (count * outputs + samples - 1) / samples;
  }

  /// How many belong to the `count` samples from `first` on.
  [[nodiscard]] std::uint64_t outputs_within(std::uint64_t first, std::uint64_t count) const {
    if (samples == 1) return count * outputs;
    return static_cast<std::uint64_t>(outputs_before(Wide{first} + count) - outputs_before(first));
  }

  [[nodiscard]] double value() const {
    return static_cast<double>(outputs) / static_cast<double>(samples);
  }
};

}  // namespace mimofft::detail

#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "mimofft/types.hpp"

namespace mimofft {

/// An immutable bank of filters from M channels y to R signals x. Copies share their taps.
///
///     x[r, j] = sum over m and p of  tap(r, m, j * down + lead - p * up) * y[m, p]
class Kernels {
 public:
  /// `taps` is laid out [input][channel][tap]. Throws std::invalid_argument if it is empty, does
  /// not divide into `inputs` x `channels` filters, or holds a value that is not finite.
  Kernels(std::vector<double> taps, std::size_t inputs, std::size_t channels, std::size_t up = 1,
          std::size_t down = 1, std::int64_t lead = 0);
  Kernels(const std::vector<Complex>& taps, std::size_t inputs, std::size_t channels,
          std::size_t up = 1, std::size_t down = 1, std::int64_t lead = 0);

  /// From what `is_real()` and `values()` give.
  static Kernels from_values(bool real, std::vector<double> values, std::size_t inputs,
                             std::size_t channels, std::size_t up, std::size_t down,
                             std::int64_t lead) {
    return {real, std::move(values), inputs, channels, up, down, lead};
  }

  [[nodiscard]] std::size_t inputs() const { return inputs_; }
  [[nodiscard]] std::size_t channels() const { return channels_; }

  /// Taps in each filter.
  [[nodiscard]] std::size_t length() const { return length_; }
  [[nodiscard]] std::size_t up() const { return up_; }
  [[nodiscard]] std::size_t down() const { return down_; }
  [[nodiscard]] std::int64_t lead() const { return lead_; }

  /// Whether the taps were given as real numbers.
  [[nodiscard]] bool is_real() const { return real_; }

  /// All taps in their order. A complex one is a pair of real and imaginary part.
  [[nodiscard]] const std::vector<double>& values() const { return *values_; }

  /// Zero where `index` lies outside the filter.
  [[nodiscard]] Complex tap(std::size_t input, std::size_t channel, std::int64_t index) const {
    if (index < 0 || static_cast<std::size_t>(index) >= length_) return 0;
    const std::size_t at = (input * channels_ + channel) * length_ + index;
    return real_ ? Complex(values()[at]) : Complex(values()[2 * at], values()[2 * at + 1]);
  }

 private:
  Kernels(bool real, std::vector<double> values, std::size_t inputs, std::size_t channels,
          std::size_t up, std::size_t down, std::int64_t lead);

  std::shared_ptr<const std::vector<double>> values_;
  bool real_;
  std::size_t inputs_;
  std::size_t channels_;
  std::size_t length_ = 0;
  std::size_t up_;
  std::size_t down_;
  std::int64_t lead_;
};

}  // namespace mimofft

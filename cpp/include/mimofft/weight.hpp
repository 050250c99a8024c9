#pragma once

#include <cstddef>
#include <functional>
#include <type_traits>
#include <utility>

namespace mimofft {

/// A regularization or a prior: none, a number, a function of frequency, or a function of frequency
/// and of the input's index.
class Weight {
 public:
  Weight() = default;
  Weight(double value) : at_([value](double, std::size_t) { return value; }), zero_(value == 0) {}

  template <class Function,
            std::enable_if_t<std::is_invocable_r_v<double, Function, double>, int> = 0>
  Weight(Function function)
      : at_([function = std::move(function)](double f, std::size_t) { return function(f); }) {}

  template <
      class Function,
      std::enable_if_t<std::is_invocable_r_v<double, Function, double, std::size_t>, bool> = true>
  Weight(Function function) : at_(std::move(function)) {}

  [[nodiscard]] bool given() const { return static_cast<bool>(at_); }

  /// Whether it is given as anything but the number 0.
  [[nodiscard]] bool matters() const { return given() && !zero_; }

  [[nodiscard]] double at(double frequency, std::size_t input) const {
    return at_(frequency, input);
  }

 private:
  std::function<double(double, std::size_t)> at_;
  bool zero_ = false;
};

}  // namespace mimofft

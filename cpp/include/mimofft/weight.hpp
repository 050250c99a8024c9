#pragma once

#include <cstddef>
#include <functional>
#include <type_traits>
#include <utility>

namespace mimofft {

/// A regularization or a prior: a number, a function of frequency, or a function of frequency and
/// of the input's index. The number 0 means none.
class Weight {
 public:
  Weight(double value = 0) {
    if (value != 0) at_ = [value](double, std::size_t) { return value; };
  }

  template <class Function,
            std::enable_if_t<std::is_invocable_r_v<double, Function, double>, int> = 0>
  Weight(Function function)
      : at_([function = std::move(function)](double f, std::size_t) { return function(f); }) {}

  template <
      class Function,
      std::enable_if_t<std::is_invocable_r_v<double, Function, double, std::size_t>, bool> = true>
  Weight(Function function) : at_(std::move(function)) {}

  explicit operator bool() const { return static_cast<bool>(at_); }
  double operator()(double frequency, std::size_t input) const {
    return at_ ? at_(frequency, input) : 0;
  }

 private:
  std::function<double(double, std::size_t)> at_;
};

}  // namespace mimofft

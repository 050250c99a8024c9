#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <optional>
#include <type_traits>
#include <utility>

namespace mimofft {

/// A regularization or a prior: a number, a function of frequency, or a function of frequency and
/// of the input's index. A function is called only while a plan or a stream is being made.
class Weight {
 public:
  using Vectorised = std::function<void(const double* frequencies, std::size_t count,
                                        std::size_t input, double* values)>;

  /// None.
  Weight() = default;
  Weight(double value) : constant_(value) {}

  template <class Function,
            std::enable_if_t<std::is_invocable_r_v<double, Function, double>, int> = 0>
  Weight(Function function)
      : Weight([function = std::move(function)](double f, std::size_t) { return function(f); }) {}

  template <
      class Function,
      std::enable_if_t<std::is_invocable_r_v<double, Function, double, std::size_t>, bool> = true>
  Weight(Function function)
      : function_([function = std::move(function)](const double* f, std::size_t count,
                                                   std::size_t input, double* values) mutable {
          for (std::size_t i = 0; i < count; ++i) values[i] = function(f[i], input);
        }) {}

  static Weight vectorised(Vectorised function) {
    Weight weight;
    weight.function_ = std::move(function);
    return weight;
  }

  /// Whether it is neither none nor the number 0.
  explicit operator bool() const { return function_ || constant_.value_or(0) != 0; }

  /// The number, if it is one.
  [[nodiscard]] std::optional<double> constant() const { return constant_; }

  double operator()(double frequency, std::size_t input) const {
    double value = 0;
    (*this)(&frequency, 1, input, &value);
    return value;
  }

  void operator()(const double* frequencies, std::size_t count, std::size_t input,
                  double* values) const {
    if (function_) {
      function_(frequencies, count, input, values);
    } else {
      std::fill_n(values, count, constant_.value_or(0));
    }
  }

 private:
  std::optional<double> constant_;
  Vectorised function_;
};

}  // namespace mimofft

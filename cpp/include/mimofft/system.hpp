#pragma once

#include <cstddef>
#include <initializer_list>
#include <vector>

#include "mimofft/response.hpp"

namespace mimofft {

/// An M x R linear time-invariant system: `entries[m][r]` takes input r to channel m.
class System {
 public:
  explicit System(std::vector<std::vector<Response>> entries);
  System(std::initializer_list<std::initializer_list<Response>> entries);

  /// `h` holds channels x inputs x taps values, the taps running fastest.
  static System from_impulse_responses(const double* h, std::size_t channels, std::size_t inputs,
                                       std::size_t taps, double rate);
  static System from_impulse_responses(const Complex* h, std::size_t channels, std::size_t inputs,
                                       std::size_t taps, double rate);

  [[nodiscard]] std::size_t channels() const { return entries_.size(); }
  [[nodiscard]] std::size_t inputs() const { return entries_.front().size(); }
  [[nodiscard]] const Response& entry(std::size_t channel, std::size_t input) const {
    return entries_.at(channel).at(input);
  }

 private:
  std::vector<std::vector<Response>> entries_;
};

}  // namespace mimofft

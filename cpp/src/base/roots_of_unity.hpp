#pragma once

#include <cmath>
#include <cstddef>
#include <vector>

#include "mimofft/types.hpp"

namespace mimofft::detail {

/// exp(2 pi i k / order) for 0 <= k < order, to about an ulp, from two short tables.
class RootsOfUnity {
 public:
  explicit RootsOfUnity(std::size_t order) {
    while (std::size_t{1} << (2 * bits_) < order) ++bits_;
    for (std::size_t k = 0; k < std::size_t{1} << bits_; ++k) fine_.push_back(exact(k, order));
    for (std::size_t k = 0; k < order; k += fine_.size()) coarse_.push_back(exact(k, order));
  }

  Complex operator[](std::size_t k) const {
    const Complex a = coarse_[k >> bits_];
    const Complex b = fine_[k & (fine_.size() - 1)];
    return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
  }

  /// One root. Whole quarter turns are taken out in integers, which keeps the angle and its
  /// rounding small.
  template <class Integer>
  static Complex exact(Integer k, Integer order) {
    constexpr double quarter_turn = 1.57079632679489661923;
    const Integer quarters = (4 * k + order / 2) / order;
    const Integer nearest = quarters * order;
    const double rest = 4 * k >= nearest ? static_cast<double>(4 * k - nearest)
                                         : -static_cast<double>(nearest - 4 * k);
    Complex root = std::polar(1.0, quarter_turn * rest / static_cast<double>(order));
    for (Integer turn = 0; turn < quarters % 4; ++turn) root = {-root.imag(), root.real()};
    return root;
  }

 private:
  std::size_t bits_ = 0;
  std::vector<Complex> coarse_;
  std::vector<Complex> fine_;
};

}  // namespace mimofft::detail

#pragma once

#include <cmath>

#include "mimofft/types.hpp"

namespace mimofft::detail {

constexpr double two_pi = 6.28318530717958647692;

/// a * b, without the library's slow care for infinities.
inline Complex times(Complex a, Complex b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

/// exp(2 pi i turns), exact at quarter turns so that a spectral null is exactly zero.
inline Complex phasor(double turns) {
  turns -= std::rint(turns);
  const double quarters = std::rint(4 * turns);
  const Complex rest = std::polar(1.0, two_pi * (turns - quarters / 4));
  if (quarters == 0) return rest;
  return std::abs(quarters) == 2 ? -rest : quarters * Complex(-rest.imag(), rest.real());
}

}  // namespace mimofft::detail

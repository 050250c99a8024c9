#pragma once

#include <algorithm>
#include <functional>
#include <limits>
#include <vector>

#include "mimofft/system.hpp"

namespace mimofft::detail {

/// The times of a response's first and last pure delay. By default there are none.
struct Echoes {
  double first = std::numeric_limits<double>::infinity();
  double last = -std::numeric_limits<double>::infinity();

  [[nodiscard]] double span() const { return last > first ? last - first : 0; }
};

/// Side by side, and in series.
inline Echoes operator|(Echoes a, Echoes b) {
  return {std::min(a.first, b.first), std::max(a.last, b.last)};
}
inline Echoes operator*(Echoes a, Echoes b) { return {a.first + b.first, a.last + b.last}; }

/// A place where a response changes within about `width`, or has a kink or a jump if that is 0.
struct Detail {
  double frequency;
  double width;
};

/// What stands behind a Response.
struct Formula {
  Response::Vectorised gains;

  /// Whether it calls a function of the caller's, which may not outlive the making of a plan.
  bool opaque = false;

  /// Unless it is opaque, these two tell all that a grid of frequencies could miss.
  Echoes echoes{0, 0};
  std::function<void(std::vector<Detail>& details)> details = nullptr;

  static const Formula& of(const Response& response) { return *response.formula_; }
  static Response make(Formula formula);
};

/// Refuses anything but finite values, one for each of some rising frequencies.
void require_table(const std::vector<double>& frequencies, const std::vector<Complex>& values);

bool is_opaque(const System& system);

}  // namespace mimofft::detail

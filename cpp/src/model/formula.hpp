#pragma once

#include "mimofft/system.hpp"

namespace mimofft::detail {

/// What stands behind a Response.
struct Formula {
  Response::Vectorised gains;

  /// Whether it calls a function of the caller's, which may not outlive the making of a plan.
  bool opaque = false;

  static const Formula& of(const Response& response) { return *response.formula_; }
  static Response make(Formula formula);
};

bool is_opaque(const System& system);

}  // namespace mimofft::detail

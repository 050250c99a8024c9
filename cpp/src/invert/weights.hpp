#pragma once

#include "invert/bins.hpp"

namespace mimofft::detail {

struct Verdict {
  /// Whether the weights take real samples to real signals.
  bool real = false;

  /// By how much the worst bin magnifies the rounding of the samples, with every channel and every
  /// input scaled to a largest response of 1. It depends on no unit.
  double amplification = 0;
  double worst_frequency = 0;
};

/// Replaces a table of responses by the weights that undo them: the rows of each bin's left
/// inverse, times the post-filter. Throws SingularSystem.
Verdict find_weights(const Problem& problem, const Bins& bins, Table& table,
                     const decltype(PlanOptions::left_inverse)& own_inverse = {});

}  // namespace mimofft::detail

#pragma once

#include "invert/bins.hpp"

namespace mimofft::detail {

/// The weights that the caller's `left_inverse` gives. Refuses what is no left inverse.
Table ask_for_inverses(const Problem& problem, const Bins& bins, const Table& responses,
                       const decltype(PlanOptions::left_inverse)& left_inverse);

}  // namespace mimofft::detail

#pragma once

#include "mimofft/interruptible.hpp"

namespace mimofft::detail {

/// Whether this thread has an `Interruptible` with a check.
bool is_interruptible();

/// Runs that check if it is due, and so may throw anything. Long set-up work calls this often, and
/// holds no lock meanwhile.
void allow_interruption();

}  // namespace mimofft::detail

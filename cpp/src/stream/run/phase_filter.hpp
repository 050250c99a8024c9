#pragma once

#include "stream/run/method.hpp"
#include "stream/run/polyphase.hpp"

namespace mimofft::detail {

/// A direct filter from a table of all phases. It takes one instant at a time, with a tap in each
/// lane, so its blocks need not hold whole periods of the ratio.
template <class T>
std::unique_ptr<Method> make_phase_filter(const Polyphase& filters);

/// How many vectors that takes for one channel at one instant.
std::size_t vectors_per_phase(const Polyphase& filters, std::size_t lanes);

}  // namespace mimofft::detail

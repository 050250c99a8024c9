#pragma once

#include "stream/run/interpolator.hpp"
#include "stream/run/method.hpp"
#include "stream/run/polyphase.hpp"

// Methods that take one output instant at a time, with a tap in each lane. Their blocks need not
// hold whole periods of the ratio.
namespace mimofft::detail {

/// A direct filter from a table of all phases.
template <class T>
std::unique_ptr<Method> make_phase_filter(const Polyphase& filters);

/// How many vectors that takes for one channel at one instant.
std::size_t vectors_per_phase(const Polyphase& filters, std::size_t lanes);

/// Interpolates the outputs of `inner`, which runs `filters` with the parts apart and `margin`
/// samples less look-ahead, in blocks of `block` samples.
template <class T>
std::unique_ptr<Method> make_interpolating(std::unique_ptr<Method> inner, const Polyphase& filters,
                                           std::size_t block, std::size_t margin,
                                           const Interpolator& interpolator, Ratio ratio);

}  // namespace mimofft::detail

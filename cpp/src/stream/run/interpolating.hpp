#pragma once

#include "stream/run/interpolator.hpp"
#include "stream/run/method.hpp"
#include "stream/run/polyphase.hpp"

namespace mimofft::detail {

/// Interpolates the outputs of `inner`, which runs `filters` with the parts apart and `margin`
/// samples less look-ahead, in blocks of `block` samples.
template <class T>
std::unique_ptr<Method> make_interpolating(std::unique_ptr<Method> inner, const Polyphase& filters,
                                           std::size_t block, std::size_t margin,
                                           const Interpolator& interpolator, Ratio ratio);

}  // namespace mimofft::detail

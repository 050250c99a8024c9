#include "mimofft/kernels.hpp"

#include <algorithm>
#include <cmath>

#include "base/checks.hpp"
#include "base/memory.hpp"

namespace mimofft {
namespace {

constexpr std::size_t max_kernel_length = std::size_t{1} << 27;
constexpr std::size_t max_down = std::size_t{1} << 40;
constexpr std::int64_t max_lead = std::uint64_t{1} << 40;

std::vector<double> as_pairs(const std::vector<Complex>& taps) {
  detail::require_memory(sizeof(Complex) * static_cast<double>(taps.size()), "a copy of the taps");
  const auto* first = reinterpret_cast<const double*>(taps.data());
  return {first, first + 2 * taps.size()};
}

}  // namespace

Kernels::Kernels(std::vector<double> taps, std::size_t inputs, std::size_t channels, std::size_t up,
                 std::size_t down, std::int64_t lead)
    : Kernels(true, std::move(taps), inputs, channels, up, down, lead) {}

Kernels::Kernels(const std::vector<Complex>& taps, std::size_t inputs, std::size_t channels,
                 std::size_t up, std::size_t down, std::int64_t lead)
    : Kernels(false, as_pairs(taps), inputs, channels, up, down, lead) {}

Kernels::Kernels(bool real, std::vector<double> values, std::size_t inputs, std::size_t channels,
                 std::size_t up, std::size_t down, std::int64_t lead)
    : real_(real), inputs_(inputs), channels_(channels), up_(up), down_(down), lead_(lead) {
  using detail::refuse;
  using detail::require_count;
  const std::size_t parts = real ? 1 : 2;
  const std::size_t count = values.size() / parts;
  if (count == 0) refuse("taps is empty: it needs at least one input, one channel and one tap");
  require_count("the number of inputs", inputs, max_channels);
  require_count("the number of channels", channels, max_channels);
  if (values.size() % (parts * inputs * channels) != 0) {
    refuse(count, " taps do not divide into ", inputs, " x ", channels, " filters of one length");
  }
  length_ = count / (inputs * channels);
  require_count("the number of taps", length_, max_kernel_length);
  require_count("up", up, max_kernel_length);
  require_count("down", down, max_down);
  if (lead < -max_lead || lead > max_lead) refuse("lead must lie within +-2**40, got ", lead);
  const auto bad =
      std::find_if(values.begin(), values.end(), [](double v) { return !std::isfinite(v); });
  if (bad != values.end()) {
    const std::size_t at = static_cast<std::size_t>(bad - values.begin()) / parts;
    refuse("taps must be finite, but taps[", at / length_ / channels, ", ", at / length_ % channels,
           ", ", at % length_, "] holds ", *bad);
  }
  values_ = std::make_shared<const std::vector<double>>(std::move(values));
}

}  // namespace mimofft

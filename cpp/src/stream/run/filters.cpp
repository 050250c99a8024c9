#include "stream/run/filters.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/checks.hpp"
#include "base/memory.hpp"

namespace mimofft::detail {
namespace {

// An interpolator is short if the signal keeps below this share of its rate.
constexpr double widest_edge = 0.26;

// Beyond these, a table of all phases leaves the cache, or costs more than transforms would.
constexpr double most_values = 1 << 19;
constexpr std::size_t most_direct_taps = 512;

constexpr double longest_table = 1 << 20;

std::int64_t ceiling(std::int64_t value, std::int64_t divisor) {
  return value / divisor + (value % divisor > 0 ? 1 : 0);
}

/// Adds `gain` times what the kernels take from each sample for their instant `tick` / up.
void add_phase(const Kernels& kernels, std::size_t input, std::size_t channel, std::int64_t tick,
               double gain, Reach reach, Complex* sums) {
  const auto up = static_cast<std::int64_t>(kernels.up());
  for (std::int64_t p = -reach.past; p <= reach.future; ++p) {
    *sums++ += gain * kernels.tap(input, channel, tick + kernels.lead() - p * up);
  }
}

void add_interpolated(const Kernels& kernels, std::size_t input, std::size_t channel,
                      std::int64_t tick, const std::vector<double>& gains, Reach reach,
                      Complex* sums) {
  tick -= static_cast<std::int64_t>(gains.size() / 2);
  for (const double gain : gains) add_phase(kernels, input, channel, ++tick, gain, reach, sums);
}

}  // namespace

Route Route::choose(Ratio ratio, std::size_t pairs, std::size_t taps, double highest,
                    double tolerance) {
  const double factor = std::max(1.0, std::ceil(highest / widest_edge));
  const auto phases = static_cast<double>(ratio.outputs);
  const bool small =
      taps <= most_direct_taps && phases * static_cast<double>(pairs * taps) <= most_values;
  if (small || phases <= 2 * factor) return {ratio, ratio.outputs, ratio.samples, std::nullopt};
  const double edge = std::max(highest / factor, 0.05);
  return {ratio, static_cast<std::size_t>(factor), 1, Interpolator::reaching(edge, tolerance)};
}

std::int64_t Route::margin() const {
  return interpolator ? static_cast<std::int64_t>(divide_up(interpolator->taps / 2, up)) : 0;
}

Filters::Filters(const Kernels& given) : kernels(given) {
  const std::size_t common = std::gcd(given.up(), given.down());
  route = {{given.up() / common, given.down() / common}, given.up(), given.down(), std::nullopt};
  if (route.ratio.value() > 0x1p20 || route.ratio.value() < 0x1p-20) {
    refuse("up / down must be from 2**-20 to 2**20, got ", given.up(), " / ", given.down());
  }
  if (Wide{given.up()} * given.down() > Wide{1} << 60) {
    refuse("up times down may be at most 2**60, got ", given.up(), " and ", given.down());
  }
}

Reach Filters::reach() const {
  const auto up = static_cast<std::int64_t>(kernels.up());
  const auto last = static_cast<std::int64_t>(kernels.length()) - 1;
  return {route.margin() - ceiling(kernels.lead() - last, up),
          route.margin() + ceiling(kernels.lead(), up)};
}

std::vector<Complex> Filters::taps(std::size_t input, std::size_t channel, double instant) const {
  std::vector<Complex> all(reach().taps());
  const double ticks = instant * static_cast<double>(kernels.up());
  if (route.interpolator) {
    add_interpolated(kernels, input, channel, static_cast<std::int64_t>(ticks),
                     route.interpolator->weights(ticks - std::floor(ticks)), reach(), all.data());
  } else {
    add_phase(kernels, input, channel, std::llround(ticks), 1, reach(), all.data());
  }
  return all;
}

Kernels Filters::tabulate() const {
  if (!route.interpolator) return kernels;
  const Reach span = reach();
  const std::size_t up = route.ratio.outputs;
  const double needed = static_cast<double>(up) * static_cast<double>(span.taps());
  if (needed > longest_table) {
    refuse("output_rate / rate = ", up, " / ", route.ratio.samples,
           " has too many phases to tabulate: each kernel would have ", needed,
           " taps, and the limit is 2**20. Choose an output_rate in a simpler ratio to the rate");
  }
  const std::size_t pairs = kernels.inputs() * kernels.channels();
  require_memory(2 * sizeof(Complex) * needed * static_cast<double>(pairs), "a table of kernels");
  const std::size_t length = up * span.taps();
  std::vector<Complex> taps(pairs * length);
  for (std::size_t phase = 0; phase < up; ++phase) {
    const std::size_t ticks = phase * route.up;
    const std::vector<double> gains =
        route.interpolator->weights(static_cast<double>(ticks % up) / static_cast<double>(up));
    for (std::size_t pair = 0; pair < pairs; ++pair) {
      std::vector<Complex> own(span.taps());
      add_interpolated(kernels, pair / kernels.channels(), pair % kernels.channels(),
                       static_cast<std::int64_t>(ticks / up), gains, span, own.data());
      for (std::size_t k = 0; k < own.size(); ++k) {
        taps[pair * length + k * up + phase] = own[own.size() - 1 - k];
      }
    }
  }
  const std::int64_t lead = span.future * static_cast<std::int64_t>(up);
  if (!kernels.is_real())
    return {taps, kernels.inputs(), kernels.channels(), up, route.ratio.samples, lead};
  std::vector<double> reals(taps.size());
  std::transform(taps.begin(), taps.end(), reals.begin(), [](Complex tap) { return tap.real(); });
  return {std::move(reals), kernels.inputs(), kernels.channels(), up, route.ratio.samples, lead};
}

}  // namespace mimofft::detail

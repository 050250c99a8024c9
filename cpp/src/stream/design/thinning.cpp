#include "stream/design/thinning.hpp"

#include <algorithm>
#include <tuple>

namespace mimofft::detail {
namespace {

constexpr std::size_t most_direct_taps = 256;
constexpr double least_share_saved = 0.1;

struct Effect {
  double size;  ///< On the output, for a tone of amplitude 1
  std::size_t tap;
};

/// Of one phase's taps, the smallest first.
std::vector<Effect> effects_of(const Kernels& kernels, const Sampler& sampler, std::size_t r,
                               std::size_t phase) {
  std::vector<Effect> effects;
  for (std::size_t m = 0; m < kernels.channels(); ++m) {
    const double scale = sampler.scales()[m] / sampler.output_scales()[r];
    const std::size_t first = (r * kernels.channels() + m) * kernels.length();
    for (std::size_t k = phase; k < kernels.length(); k += kernels.up()) {
      effects.push_back({scale * std::abs(kernels.tap(r, m, k)), first + k});
    }
  }
  std::sort(effects.begin(), effects.end(),
            [](Effect a, Effect b) { return std::tie(a.size, a.tap) < std::tie(b.size, b.tap); });
  return effects;
}

std::size_t count_to_drop(const std::vector<Effect>& effects, double allowed, double negligible) {
  std::size_t count = 0;
  double sum = 0;
  for (std::size_t k = 0; k + 1 < effects.size(); ++k) {
    sum += effects[k].size;
    if (sum <= allowed) ++count;
  }
  return sum < negligible * effects.back().size ? effects.size() - 1 : count;
}

}  // namespace

std::optional<Kernels> thin(const Kernels& kernels, const Sampler& sampler, double allowed,
                            double negligible) {
  if (kernels.length() > most_direct_taps * kernels.up()) return std::nullopt;
  const std::size_t parts = kernels.is_real() ? 1 : 2;
  std::vector<double> values = kernels.values();
  std::size_t zeroed = 0;
  for (std::size_t r = 0; r < kernels.inputs(); ++r) {
    for (std::size_t phase = 0; phase < std::min(kernels.up(), kernels.length()); ++phase) {
      const std::vector<Effect> effects = effects_of(kernels, sampler, r, phase);
      for (std::size_t k = count_to_drop(effects, allowed, negligible); k-- > 0; zeroed += parts) {
        std::fill_n(&values[effects[k].tap * parts], parts, 0);
      }
    }
  }
  if (static_cast<double>(zeroed) < least_share_saved * static_cast<double>(values.size()))
    return std::nullopt;
  return Kernels::from_values(kernels.is_real(), std::move(values), kernels.inputs(),
                              kernels.channels(), kernels.up(), kernels.down(), kernels.lead());
}

}  // namespace mimofft::detail

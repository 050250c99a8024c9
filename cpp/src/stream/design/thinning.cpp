#include "stream/design/thinning.hpp"

#include <algorithm>

namespace mimofft::detail {
namespace {

constexpr std::size_t most_direct_taps = 256;
constexpr double least_share_saved = 0.03;

}  // namespace

std::optional<Thinned> thin(const Filters& filters, const std::vector<double>& channel_scales,
                            const std::vector<double>& output_scales, double allowed) {
  const Kernels& kernels = filters.kernels;
  if (filters.reach().taps() > most_direct_taps) return std::nullopt;
  // The magnitudes of an interpolator's weights add up to less than this.
  const double gain = filters.route.interpolator ? 3 : 1;
  const std::size_t parts = kernels.is_real() ? 1 : 2;
  std::vector<double> values = kernels.values();
  std::size_t zeroed = 0;
  double error = 0;
  std::vector<std::pair<double, std::size_t>> effects;
  for (std::size_t r = 0; r < kernels.inputs(); ++r) {
    for (std::size_t phase = 0; phase < kernels.up(); ++phase) {
      effects.clear();
      for (std::size_t m = 0; m < kernels.channels(); ++m) {
        const std::size_t first = (r * kernels.channels() + m) * kernels.length();
        for (std::size_t k = phase; k < kernels.length(); k += kernels.up()) {
          const double effect =
              gain * std::abs(kernels.tap(r, m, k)) * channel_scales[m] / output_scales[r];
          if (effect <= allowed) effects.emplace_back(effect, first + k);
        }
      }
      std::sort(effects.begin(), effects.end());
      double sum = 0;
      for (const auto& [effect, tap] : effects) {
        if ((sum += effect) > allowed) break;
        std::fill_n(&values[tap * parts], parts, 0);
        error = std::max(error, sum);
        zeroed += parts;
      }
    }
  }
  if (static_cast<double>(zeroed) < least_share_saved * static_cast<double>(values.size()))
    return std::nullopt;
  const auto make = [&](auto taps) {
    return Kernels(std::move(taps), kernels.inputs(), kernels.channels(), kernels.up(),
                   kernels.down(), kernels.lead());
  };
  const auto* pairs = reinterpret_cast<const Complex*>(values.data());
  return Thinned{{parts == 1 ? make(values) : make(std::vector(pairs, pairs + values.size() / 2)),
                  filters.route},
                 error};
}

}  // namespace mimofft::detail

#include "stream/run/polyphase.hpp"

#include <numeric>

#include "stream/run/method.hpp"

namespace mimofft::detail {

Polyphase::Polyphase(const Kernels& kernels, std::int64_t future, bool complex_samples)
    : channels(kernels.channels()),
      signals(kernels.inputs()),
      parts_in(complex_samples ? 2 : 1),
      parts_out(complex_samples || !kernels.is_real() ? 2 : 1),
      kernels_(kernels),
      lead_(kernels.lead() - future * static_cast<std::int64_t>(kernels.up())),
      first_tap_(static_cast<std::int64_t>(kernels.length()) - 1) {
  const std::size_t common = std::gcd(kernels.up(), kernels.down());
  ratio = {kernels.up() / common, kernels.down() / common};
  const auto phases = static_cast<double>(ratio.outputs * ratio.samples);
  const auto copies = static_cast<double>(parts_in * (kernels.is_real() ? 1 : 2));
  std::vector<double> most_taps(channels);
  for (std::size_t pair = 0; pair < signals * channels; ++pair) {
    double count = 0;
    for (std::int64_t k = 0; k < static_cast<std::int64_t>(kernels.length()); ++k) {
      if (kernels.tap(pair / channels, pair % channels, k) == 0.0) continue;
      first_tap_ = std::min(first_tap_, k);
      last_tap_ = std::max(last_tap_, k);
      count += 1 / static_cast<double>(common);
    }
    connected.push_back(count > 0);
    pairs += copies * std::min(count, phases);
    taps += copies * count;
    most_taps[pair % channels] = std::max(most_taps[pair % channels], count);
  }
  const double samples = std::accumulate(most_taps.begin(), most_taps.end(), 0.0) *
                         static_cast<double>(parts_in) / static_cast<double>(ratio.outputs);
  if (samples > 0) sharing = taps / samples;
  first_tap_ = std::min(first_tap_, last_tap_);
  const auto down = static_cast<std::int64_t>(ratio.samples);
  const auto last_tick = static_cast<std::int64_t>((ratio.outputs - 1) * kernels.down());
  first = -divide_down(samples_for(last_tick).second, down);
  end = std::max<std::int64_t>(first, -divide_down(samples_for(0).first, down)) + 1;

  // With several ways in, a late tap would have all the samples since dealt out in every call.
  for (std::size_t p = 0; ways_in() == 1 && ratio.outputs <= 16 && p < rows_out(); ++p) {
    std::size_t count = 0;
    for (std::size_t k = first; k < end && count < 2; k += 64) {
      for_each_tap(p, k, k + 64, [&](auto...) { ++count; });
    }
    if (count == 1) copied_rows.push_back(p);
  }
}

std::pair<std::int64_t, std::int64_t> Polyphase::samples_for(std::int64_t tick) const {
  const auto up = static_cast<std::int64_t>(kernels_.up());
  return {-divide_down(last_tap_ - tick - lead_, up), divide_down(tick + lead_ - first_tap_, up)};
}

}  // namespace mimofft::detail

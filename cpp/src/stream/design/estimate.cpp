#include "stream/design/estimate.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

#include "base/checks.hpp"
#include "stream/design/least_squares.hpp"
#include "stream/design/toeplitz.hpp"
#include "stream/design/verify.hpp"

namespace mimofft::detail {
namespace {

// The normal equations square the condition number, so the design assumes at least this much noise
// in each channel, relative to its power. That covers the rounding of single precision too. The
// report is for the true noise.
constexpr double least_noise = 1e-13;

// A value is one tap of one pair of channels.
constexpr std::size_t most_values = std::size_t{1} << 23;
constexpr double bytes_per_value = 256;

class EstimatorDesigner {
 public:
  explicit EstimatorDesigner(Sampler& sampler)
      : sampler_(sampler),
        request_(sampler.request()),
        channels_(sampler.channels()),
        target_{Passband(sampler.kept())} {
    set_noise(channel_powers(sampler));
  }

  // Moments are measured for one length at most, so each round starts afresh with a longer one.
  Design run() {
    const std::size_t widest = channels_ * std::max(channels_, sampler_.inputs());
    std::size_t taps = std::max(power_of_two(4 * sampler_.features().span, longest(widest)),
                                power_of_two(512, std::max<std::size_t>(16, 65536 / widest)));
    std::optional<Checked> best;
    for (;; taps *= 8) {
      const Route route = route_for(taps);
      const std::size_t most = longest(std::max(widest, channels_ * sampler_.inputs() * route.up));
      taps = std::min(taps, most);
      Checked latest = design(taps, route, most);
      const bool done = latest.settled || taps == most;
      if (!best || gain(*best, latest) > 1.01) best = std::move(latest);
      if (done) break;
    }
    return finish(sampler_, best->filters, target_, best->swept);
  }

 private:
  struct Checked {
    Filters filters;
    Sweep swept;
    bool settled;
  };

  void set_noise(const std::vector<double>& powers) {
    noise_ = request_.noise;
    if (request_.snr) {
      const double mean =
          std::accumulate(powers.begin(), powers.end(), 0.0) / static_cast<double>(channels_);
      require_positive("the channels' mean power, to which `snr` refers,", mean);
      noise_.assign(channels_ * channels_, 0);
      for (std::size_t m = 0; m < channels_; ++m) {
        noise_[m * (channels_ + 1)] = mean * std::pow(10, -*request_.snr / 10);
      }
    }
    for (std::size_t m = 0; m < channels_; ++m) {
      const double variance = noise_[m * (channels_ + 1)].real();
      const double power = require_finite("a channel's power", powers[m] + variance);
      scales_.push_back(power > 0 ? std::sqrt(power) : 1);
    }
  }

  /// The most taps, for a solver with `entries` sequences in its widest series.
  [[nodiscard]] std::size_t longest(std::size_t entries) const {
    return power_of_two(static_cast<double>(most_taps(sampler_.features().span)),
                        std::max<std::size_t>(8, most_values / entries));
  }

  [[nodiscard]] Route route_for(std::size_t taps) const {
    double least = 1;  // The interpolator's error stays well below the weakest noise.
    for (std::size_t m = 0; m < channels_; ++m) {
      least = std::min(least, std::sqrt(noise_[m * (channels_ + 1)].real()) / scales_[m]);
    }
    const auto& wanted = sampler_.kept().empty() ? sampler_.bands() : sampler_.kept();
    // It also takes some of the look-ahead. If that is scarce, kernels at a higher rate make it
    // brief.
    const auto most = static_cast<double>(request_.most_lookahead().value_or(INT64_MAX));
    const double affordable = std::max(1.0, (most - sampler_.delays().low) / 4);
    for (double edge = highest(wanted);; edge *= 2) {
      const Route route = Route::choose(request_.ratio(), channels_ * sampler_.inputs(), taps, edge,
                                        std::max(least, unit_rounding(request_.dtype)) / 100);
      if (static_cast<double>(route.margin()) <= affordable || edge == 0) return route;
    }
  }

  [[nodiscard]] LookaheadRule rule_for(const Route& route) const {
    LookaheadRule rule{std::llround(std::floor(sampler_.delays().low + 1e-3)), std::nullopt};
    if (const std::optional<std::int64_t> most = request_.most_lookahead()) {
      rule.most = *most - route.margin();
      rule.origin = std::min(rule.origin, *rule.most);
      rule.spare = request_.block ? 0 : std::min<std::int64_t>(*most / 8, 255);
    }
    return rule;
  }

  Checked design(std::size_t taps, const Route& route, std::size_t most) {
    const std::size_t rows = sampler_.inputs() * route.up;
    require_memory(bytes_per_value * static_cast<double>(taps * channels_ * (channels_ + rows)),
                   join("designing kernels of ", taps, " taps").c_str());
    const LookaheadRule rule = rule_for(route);
    MomentsWanted wanted{taps, rule.origin + farthest_lookahead(taps), route.up, scales_, noise_};
    for (;; added_noise_ *= 30) {
      for (std::size_t i = 0; i < noise_.size(); ++i) {
        wanted.noise[i] = noise_[i] / scales_[i / channels_] / scales_[i % channels_] +
                          (i % (channels_ + 1) == 0 ? added_noise_ : 0);
      }
      try {
        return check(least_squares_filters(sampler_, wanted, rule, route, most), route);
      } catch (const Indefinite&) {
        if (added_noise_ > 1) refuse("the system's responses or `psd` exceed double precision");
      }
    }
  }

  // The sweep has a grid of its own. If it finds more error, the moments' grid has folded a late
  // echo onto an early one.
  Checked check(const LeastSquaresFilters& found, const Route& route) {
    Checked checked{{found.kernels, route}, {}, found.settled};
    checked.swept = sweep(sampler_, checked.filters, target_, noise_, 2);
    for (std::size_t r = 0; r < found.errors.size(); ++r) {
      if (checked.swept.mean_squares[r] > 1.15 * found.errors[r]) checked.settled = false;
    }
    return checked;
  }

  /// The geometric mean of the ratios of the outputs' errors.
  static double gain(const Checked& before, const Checked& after) {
    double sum = 0;
    const std::vector<double>& errors = after.swept.mean_squares;
    for (std::size_t r = 0; r < errors.size(); ++r) {
      if (errors[r] > 0) sum += std::log(before.swept.mean_squares[r] / errors[r]);
    }
    return std::exp(sum / static_cast<double>(errors.size()));
  }

  Sampler& sampler_;
  const StreamRequest& request_;
  std::size_t channels_;
  Target target_;
  std::vector<Complex> noise_;
  std::vector<double> scales_;
  double added_noise_ = least_noise;
};

}  // namespace

Design design_estimator(Sampler& sampler) { return EstimatorDesigner(sampler).run(); }

}  // namespace mimofft::detail

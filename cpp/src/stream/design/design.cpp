#include "stream/design/design.hpp"

#include <algorithm>
#include <iomanip>
#include <limits>

#include "base/checks.hpp"
#include "stream/design/search.hpp"
#include "stream/design/taps.hpp"
#include "stream/design/verify.hpp"

namespace mimofft::detail {
namespace {

// The checks sample frequency and time, and may miss the very peak.
constexpr double sampling_margin = 1.25;
constexpr double tone_margin = 1.15;

// The largest error tends to be this many times the root of the tails' energy.
constexpr double tail_margin = 4;

double decibels(double error) { return -20 * std::log10(error); }

void check(const StreamRequest& request) {
  const std::size_t inputs = request.bands.size();
  require_count("the number of channels", request.channels, max_channels);
  require_count("the number of inputs", inputs, max_channels);
  if (request.channels < inputs) {
    refuse("M = ", request.channels, " channels cannot determine R = ", inputs,
           " inputs: M must be at least R. A system has one row per channel; is it transposed?");
  }
  if (!(request.attenuation >= 20 && request.attenuation <= 300)) {
    refuse("attenuation must be from 20 to 300 dB, got ", request.attenuation);
  }
  for (const Band& band : request.bands) {
    const double farthest = std::max(-band.intervals().front().low, band.intervals().back().high);
    if (farthest > 0x1p20 * request.rate) {
      refuse("the band must lie within 2**20 times the rate of ", request.rate, ", but reaches ",
             farthest);
    }
  }
}

class Designer {
 public:
  explicit Designer(const StreamRequest& request)
      : request_(request),
        ratio_(Ratio::of(request.output_rate, request.rate)),
        target_(std::pow(10, -request.attenuation / 20)),
        sampler_(request),
        guard_(choose_guard()),
        search_(sampler_, guard_) {}

  Design run() {
    std::size_t grid = 16;
    const Interval delays = sampler_.delays();
    while (static_cast<double>(grid) < 2 * (delays.high - delays.low)) grid *= 2;
    double tolerance = target_ / tail_margin;
    double previous = std::numeric_limits<double>::infinity();
    while (const std::optional<Candidate> kernels = search_.find(tolerance, grid)) {
      double cutting_error = 0;
      auto design = build(*kernels, tolerance, cutting_error);
      if (design && design->attenuation >= request_.attenuation) return *design;
      const double error = design ? std::pow(10, -design->attenuation / 20) : 1;
      best_ = std::min(best_, error);
      if (design && is_rounding(error, cutting_error)) refuse_rounding(best_);
      grid = kernels->grid;
      if (error < 100 * target_ && (cutting_error < previous / 2 || cutting_error < target_)) {
        tolerance *= std::min(0.25, target_ / error / 2);
        previous = cutting_error;
      } else {
        // The grid may have folded a late echo onto an early one. If not, the tails get a new turn.
        grid *= 2;
        previous = std::numeric_limits<double>::infinity();
      }
    }
    if (search_.met_rounding())
      refuse_rounding(best_ < 1e3 * target_ ? best_ : std::max(16 * rounding(), target_));
    refuse_length();
  }

 private:
  [[nodiscard]] double rounding() const {
    const double epsilon = is_single(request_.dtype) ? std::numeric_limits<float>::epsilon()
                                                     : std::numeric_limits<double>::epsilon();
    return epsilon * search_.amplification().factor;
  }

  // Either the runner falls far short of exact arithmetic, or the sweep has met its own rounding.
  // Both grow beyond one unit with the phases in a frame and in the responses.
  [[nodiscard]] bool is_rounding(double error, double cutting_error) const {
    if (cutting_error > error / 16) return error < 2e-13 * search_.amplification().factor;
    return error < (is_single(request_.dtype) ? 1e2 : 1e6) * rounding();
  }

  [[nodiscard]] double choose_guard() const {
    // Noise in the guard gets through, so it stays in proportion to the band.
    double limit = 0.125;
    for (const Intervals& band : sampler_.bands()) {
      double width = 0;
      for (const auto [low, high] : band) width += high - low;
      limit = std::max(limit, width / 2);
    }
    const double guard = widest_guard(sampler_.bands(), request_.channels, limit);
    const double needed = blend_taps(target_ / tail_margin, 1) / max_taps;
    if (guard < needed) {
      const Crowd crowd = largest_crowd(sampler_.bands(), needed);
      refuse("the band leaves no guard band: at or next to frequency ",
             (crowd.frequency + needed / 2) * request_.rate, ", ", crowd.unknowns,
             " unknowns fold together, but there are only ", request_.channels,
             " channels. Narrow `band`, say to 80% of what the channels can carry, or raise the "
             "rate");
    }
    return guard;
  }

  // Returns nothing if its grid meets a point that the search's did not, and fails there.
  std::optional<Design> build(const Candidate& kernels, double tolerance, double& cutting_error) {
    const Recipe& recipe = kernels.recipe;
    const std::size_t length = std::max<std::size_t>(kernels.grid, request_.channels > 8 ? 0 : 512);
    require_grid(length);
    const std::optional<Spectra> weights = blend(sampler_, {length}, recipe);
    if (!weights) return std::nullopt;
    const Route route = Route::choose(ratio_, request_.channels * weights->size(),
                                      kernels.reach.taps(), highest(recipe), tolerance);
    const Filters filters =
        cut_to_taps(*weights, length, kernels.reach, route, sampler_.is_real(length));
    const Sweep swept = sweep(sampler_, recipe, filters, length);
    cutting_error = sampling_margin * swept.error;
    const double tones =
        run_tones(sampler_, recipe, filters, {request_.block, request_.dtype}, swept);
    const double error = std::max({cutting_error, tone_margin * tones, 1e-16});
    return Design{filters, request_.block, request_.bands, decibels(error)};
  }

  // With regularization, a tone on the band gives outputs in the guard too.
  [[nodiscard]] double highest(const Recipe& recipe) const {
    double edge = 0;
    for (const Intervals& band : sampler_.bands()) {
      edge = std::max({edge, -band.front().low, band.back().high});
    }
    return edge + (sampler_.regularized() ? recipe.extension.guard : 0);
  }

  void require_grid(std::size_t length) const {
    const auto channels = static_cast<double>(request_.channels);
    // The checks hold several tables at once, each of up to 2 M unknowns a bin.
    require_memory(sizeof(Complex) * 10 * channels * (channels + 1) * static_cast<double>(length),
                   join("a design on a grid of ", length, " points").c_str());
  }

  [[nodiscard]] bool is_weak() const { return search_.amplification().factor > 10; }

  [[nodiscard]] std::string worst_place() const {
    const Amplification worst = search_.amplification();
    return join("the system amplifies errors ", std::setprecision(3), worst.factor,
                " times near frequency ", std::setprecision(6), worst.frequency * request_.rate);
  }

  [[noreturn]] void refuse_rounding(double error) const {
    const bool single = is_single(request_.dtype);
    const bool weak = is_weak();
    refuse(
        "an attenuation of ", request_.attenuation, " dB cannot be reached: rounding in ",
        single ? "float32" : "float64", " allows about ", std::floor(decibels(error)) - 1, " dB",
        weak ? ", as " + worst_place() : "", ". Lower `attenuation`",
        single ? ", or use a `dtype` of double precision" : "",
        weak ? ", or narrow `band` or set `regularization` if the system is nearly singular" : "");
  }

  [[noreturn]] void refuse_length() const {
    refuse("an attenuation of ", request_.attenuation,
           " dB cannot be reached with kernels of up to ", search_.longest_grid() / 2, " samples",
           best_ < 0.1 ? join(" (the best reached ", std::floor(decibels(best_)), " dB)") : "",
           is_weak() ? "; " + worst_place() +
                           ". If it is nearly singular there, leave that frequency out of `band` "
                           "or raise `regularization`"
                     : "",
           ". If a response jumps or bends sharply, as hilbert() does at 0 and a coarse measured "
           "table at each point, keep `band` clear of that or lower `attenuation`");
  }

  const StreamRequest& request_;
  Ratio ratio_;
  double target_;
  Sampler sampler_;
  double guard_;
  KernelSearch search_;
  double best_ = 1;
};

}  // namespace

Design design_stream(const StreamRequest& request) {
  check(request);
  return Designer(request).run();
}

}  // namespace mimofft::detail

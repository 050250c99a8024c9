#include "stream/design/exact.hpp"

#include <algorithm>
#include <iomanip>
#include <limits>

#include "base/checks.hpp"
#include "stream/design/search.hpp"
#include "stream/design/shapes.hpp"
#include "stream/design/thinning.hpp"
#include "stream/design/verify.hpp"

namespace mimofft::detail {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

// The largest error tends to be this many times the root of the tails' energy.
constexpr double tail_margin = 4;

// A guard this wide leaves kernels of a few samples. A wider one only has more positions to solve.
constexpr double most_guard = 6;

constexpr double longest_span = 0x1p22;

constexpr const char* estimate_instead =
    ". For a measured or noisy system, give `snr`: the stream then estimates, and is never refused";

double decibels(double error) { return -20 * std::log10(error); }

/// Where the kernels' spectra may fall off.
struct Margins {
  double guard;
  double transition;
};

class ExactDesigner {
 public:
  explicit ExactDesigner(Sampler& sampler)
      : sampler_(sampler),
        request_(sampler.request()),
        target_(std::pow(10, -request_.attenuation / 20)),
        margins_(choose_margins()),
        search_(sampler, margins_.guard, margins_.transition) {}

  Design run() {
    if (const double span = sampler_.features().span; span > longest_span) {
      refuse("the system's echoes lie up to ", span, " samples apart, but an exact stream can be ",
             "checked only up to 2**22", estimate_instead);
    }
    const Interval delays = sampler_.delays();
    std::size_t grid = power_of_two(std::max(16.0, 2 * (delays.high - delays.low)), max_length);
    // A shorter grid folds late echoes onto early ones. Checks are too slow to creep up on it.
    const std::size_t echo_grid =
        power_of_two(2 * sampler_.features().span, search_.longest_grid());
    double tolerance = target_ / tail_margin;
    double previous = infinity;
    while (const std::optional<Blended> kernels = search_.find(tolerance, grid)) {
      Checked checked = check(*kernels, kernels->reach);
      if (checked.design) return within_latency(*kernels, std::move(*checked.design));
      if (checked.error < 1.1 * best_) culprit_ = checked.swept.worst_frequency;
      best_ = std::min(best_, checked.error);
      if (search_.met_rounding() || is_rounding(checked.error, checked.swept.peak)) {
        refuse_rounding(best_);
      }
      grid = kernels->grid.length;
      const double cutting = checked.swept.peak;
      if (grid < echo_grid) {
        grid = echo_grid;
      } else if (checked.error < 100 * target_ && (cutting < previous / 2 || cutting < target_)) {
        tolerance *= std::min(0.25, target_ / checked.error / 2);
        previous = cutting;
      } else {
        // The grid may have missed a narrow dip or a function's echo. If not, the tails get a new
        // turn.
        grid *= checked.error < 100 * target_ || 4 * grid > search_.longest_grid() ? 2 : 4;
        previous = infinity;
      }
    }
    if (rounding() > target_) refuse_rounding(16 * rounding());
    refuse_length();
  }

 private:
  struct Checked {
    Sweep swept;
    double error;
    std::optional<Design> design;  ///< If it reaches the attenuation
  };

  [[nodiscard]] double rounding() const {
    return unit_rounding(request_.dtype) * search_.amplification().factor;
  }

  // Either the runner falls far short of exact arithmetic, or the sweep has met its own rounding.
  // Both grow beyond one unit with the phases in the kernels and in the responses.
  [[nodiscard]] bool is_rounding(double error, double cutting) const {
    if (cutting > error / 16) return error < 2e-13 * search_.amplification().factor;
    return error < (is_single(request_.dtype) ? 1e2 : 1e6) * rounding();
  }

  [[nodiscard]] double narrowest() const {
    return blend_taps(target_ / tail_margin, 1) / static_cast<double>(most_taps(0));
  }

  /// From what is kept to what would alias onto it, or 0 if all is kept.
  [[nodiscard]] double widest_transition() const {
    double widest = 1;
    bool removes = false;
    for (std::size_t r = 0; r < sampler_.kept().size(); ++r) {
      const Intervals& kept = sampler_.kept()[r];
      const double room = distance_to_aliases(kept, request_.ratio().value());
      const bool all = kept.size() == sampler_.bands()[r].size() &&
                       total_width(kept) >= total_width(sampler_.bands()[r]) * (1 - 1e-12);
      if (all && room < narrowest()) continue;
      removes = true;
      if (room < narrowest()) refuse_transition(room);
      widest = std::min({widest, room, std::max(total_width(kept) / 2, 1.0 / 64)});
    }
    return removes ? widest : 0;
  }

  // Only where something is kept must the channels determine the inputs. A narrower transition can
  // therefore leave a wider guard.
  [[nodiscard]] Margins choose_margins() const {
    // Noise in the guard gets through, so it stays in proportion to the band.
    double limit = 0.125;
    for (const Intervals& band : sampler_.bands()) limit = std::max(limit, total_width(band) / 2);
    const auto guard_for = [&](double transition) {
      return std::min(most_guard, widest_guard(sampler_.bands(), sampler_.channels(), limit,
                                               watched(transition)));
    };
    double transition = widest_transition();
    Margins margins{guard_for(transition), transition};
    while (transition > 2 * std::max(margins.guard, narrowest())) {
      transition /= 2;
      const double guard = guard_for(transition);
      if (guard > 1.5 * margins.guard) margins = {guard, transition};
    }
    if (margins.guard < narrowest()) {
      const Crowd crowd = largest_crowd(sampler_.bands(), narrowest(), watched(transition));
      refuse("the band leaves no guard band: at or next to frequency ",
             (crowd.frequency + narrowest() / 2) * request_.rate, ", ", crowd.unknowns,
             " unknowns fold together, but there are only ", sampler_.channels(),
             " channels. Narrow `band`, say to 80% of what the channels can carry, raise the rate, "
             "or give `snr` for an estimate");
    }
    return margins;
  }

  [[nodiscard]] Intervals watched(double transition) const {
    Intervals all;
    for (const Intervals& kept : sampler_.kept()) {
      for (const Interval& one : widen(kept, transition)) all.push_back(one);
    }
    return transition > 0 ? all : Intervals();
  }

  Checked check(const Blended& kernels, Reach reach) {
    // With regularization, a tone on the band gives outputs in the guard too.
    double edge = highest(sampler_.bands()) + (request_.regularization ? margins_.guard : 0);
    if (margins_.transition > 0)
      edge = std::min(edge, highest(sampler_.kept()) + margins_.transition);
    const Route route =
        Route::choose(request_.ratio(), sampler_.inputs() * sampler_.channels(),
                      kernels.reach.taps(), edge, kernels.recipe.extension.tolerance * 16);
    const Filters filters(
        cut_kernels(kernels.weights, kernels.grid, sampler_.is_real(), route, reach), route);
    Target target{kernels.recipe.passband(sampler_)};
    if (request_.regularization) {
      target.weights = [&](const Grid& grid) { return blend(sampler_, grid, kernels.recipe); };
    }
    Checked checked{sweep(sampler_, filters, target, request_.noise, 4), 0, std::nullopt};
    checked.error = checked.swept.peak;
    if (checked.error > std::max(target_, rounding())) return checked;
    Design design = finish_thinned(filters, target, checked.swept);
    checked.error = std::pow(10, -design.attenuation / 20);
    if (design.attenuation >= request_.attenuation) checked.design = std::move(design);
    return checked;
  }

  // Accuracy that is to spare goes into speed. Each phase loses other taps, so all must be checked.
  Design finish_thinned(const Filters& filters, const Target& target, const Sweep& swept) {
    // What a nearly lone tap's neighbours do may lie outside the band. Only a sweep can tell.
    for (const double negligible : {1e-4, 0.0}) {
      if (!swept.took_every_phase || filters.route.interpolator) break;
      const auto kernels = thin(filters.kernels, sampler_, (target_ - swept.peak) / 2, negligible);
      if (!kernels) break;
      const Filters thinned(*kernels, filters.route);
      const Sweep again = sweep(sampler_, thinned, target, request_.noise, 4);
      if (again.peak > target_) continue;
      Design design = finish(sampler_, thinned, target, again);
      if (design.attenuation >= request_.attenuation) return design;
    }
    return finish(sampler_, filters, target, swept);
  }

  // The search leaves a margin, and shares it between both ends. Here the early end gets it all.
  // The result does not depend on the budget, so that the least latency that is named is met.
  Design within_latency(const Blended& kernels, Design design) {
    const std::optional<std::int64_t> most = request_.most_lookahead();
    const auto lookahead = [&] { return std::max<std::int64_t>(0, design.filters.reach().future); };
    if (!most) return design;
    Reach reach = kernels.reach;
    std::int64_t failed = std::max(-reach.past, -design.filters.route.margin()) - 1;
    while (lookahead() > *most && reach.future - failed > 1 + (reach.future + reach.past) / 256) {
      const Reach shorter{reach.past, reach.future - (reach.future - failed) / 2};
      const Checked checked = check(kernels, shorter);
      if (checked.design) {
        design = *checked.design;
        reach = shorter;
      } else {
        failed = shorter.future;
      }
    }
    if (lookahead() <= *most) return design;
    const std::size_t block = request_.block.value_or(1);
    refuse("a latency of ", request_.latency.value_or(0), " cannot be met: the least latency",
           block > 1 ? join(" with a block of ", block) : "", " is ", lookahead() + block - 1,
           " samples. Raise `latency`, lower `attenuation`", block > 1 ? " or `block`" : "",
           ", or give `snr`: an estimate meets any latency");
  }

  [[noreturn]] void refuse_transition(double room) const {
    const std::string cause = join("`keep` leaves no room for a filter: at an output rate of ",
                                   request_.output_rate.value_or(0), " it ");
    if (room <= 0) {
      refuse(cause, room < 0 ? "aliases onto itself" : "touches its own aliases",
             ". Narrow it, say to 90% of what that rate can carry");
    }
    refuse(cause, "lies ", room * request_.rate, " from its own aliases, and the longest kernels ",
           "need ", narrowest() * request_.rate,
           ". Narrow it, lower `attenuation`, or lower the rate in two streams");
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
    if (!single) error = std::max(error, 100 * rounding());  // Less is luck, and does not repeat
    refuse("an attenuation of ", request_.attenuation, " dB cannot be reached: rounding in ",
           single ? "float32" : "float64", " allows about ", std::floor(decibels(error)) - 1, " dB",
           weak ? ", as " + worst_place() : "", ". Lower `attenuation`",
           single ? ", or use a `dtype` of double precision" : "",
           weak ? ", or narrow `band` or set `snr` or `regularization` if the system is nearly "
                  "singular"
                : "");
  }

  [[nodiscard]] std::string culprit() const {
    if (!culprit_) return "";
    const double f = sampler_.is_real() ? std::abs(*culprit_) : *culprit_;
    return join(" (the best reached ", std::floor(decibels(best_)), " dB, at frequency ",
                f * request_.rate, ")");
  }

  [[noreturn]] void refuse_length() const {
    refuse("an attenuation of ", request_.attenuation,
           " dB cannot be reached with kernels of up to ", search_.longest_grid() / 2, " samples",
           culprit(),
           is_weak() ? "; " + worst_place() +
                           ". If it is nearly singular there, leave that frequency out of `band` "
                           "or raise `regularization`"
                     : "",
           ". If a response jumps or bends sharply, as hilbert() does at 0 and a coarse measured "
           "table at each point, keep `band` clear of that, use fitted() or lower `attenuation`",
           estimate_instead);
  }

  Sampler& sampler_;
  const StreamRequest& request_;
  double target_;
  Margins margins_;
  KernelSearch search_;
  double best_ = infinity;
  std::optional<double> culprit_;  ///< Where the best design so far has its largest error
};

}  // namespace

Design design_exact(Sampler& sampler) { return ExactDesigner(sampler).run(); }

}  // namespace mimofft::detail

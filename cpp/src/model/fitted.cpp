// A table's bulk delay is taken out, and what is left is fitted with splines of ever more pieces.
// The one that explains most for its number of coefficients is kept.
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numeric>

#include "base/checks.hpp"
#include "base/interruption.hpp"
#include "base/memory.hpp"
#include "base/phasor.hpp"
#include "fft/fftw.hpp"
#include "model/formula.hpp"
#include "model/spline.hpp"

namespace mimofft {
namespace detail {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

// Relative to the table's RMS value: a misfit that is rounding, and one that cannot be mere noise.
constexpr double rounding = 1e-14;
constexpr double too_rough = 0.3;

// Fewer values do not tell their noise.
constexpr std::size_t least_for_floor = 32;

/// The mean group delay. The narrowest steps tell it roughly, and wider ones then refine it.
double bulk_delay(const std::vector<double>& f, const std::vector<Complex>& values) {
  std::vector<std::size_t> order(f.size() - 1);
  std::iota(order.begin(), order.end(), 0);
  const auto step = [&](std::size_t i) { return f[i + 1] - f[i]; };
  std::sort(order.begin(), order.end(),
            [&](std::size_t a, std::size_t b) { return step(a) < step(b); });
  double delay = 0;
  double certainty = 0;
  for (auto next = order.begin(); next != order.end();) {
    const double narrowest = step(*next);
    Complex turn;
    double weight = 0;
    double width = 0;
    for (; next != order.end() && step(*next) < 1.3 * narrowest; ++next) {
      const Complex own = values[*next + 1] * std::conj(values[*next]);
      turn += own * phasor(delay * step(*next));
      weight += std::abs(own);
      width += std::abs(own) * step(*next);
    }
    if (weight == 0) continue;
    double turns = -std::arg(turn) / two_pi;
    if (narrowest > step(order.back()) / 1.3 && certainty == 0 && turns < -0.25) {
      turns += 1;  // Even steps cannot tell a long delay from an advance.
    }
    const double own_certainty = weight * std::pow(width / weight / step(order.back()), 2);
    certainty += own_certainty;
    delay += own_certainty / certainty * turns * weight / width;
  }
  return delay;
}

/// What a spline is a function of.
enum class Axis : std::uint8_t {
  mirrored,  ///< f, from -highest to highest: a real filter that is smooth at 0
  root,      ///< The root of f, from 0: a real filter with the skin effect's cusp
  plain,     ///< f, over the table alone
};

struct Fit {
  Axis axis;
  Spline spline;
  double misfit;  ///< RMS
  double score;   ///< The lower, the better
};

class Fitter {
 public:
  /// The values have an RMS of 1, and no delay.
  Fitter(const std::vector<double>& frequencies, const std::vector<Complex>& values, Axis axis,
         std::optional<double> tolerance)
      : axis_(axis), tolerance_(tolerance), numbers_(2 * static_cast<double>(values.size())) {
    for (std::size_t i = values.size(); axis == Axis::mirrored && i > 0 && frequencies[i - 1] > 0;
         --i) {
      sites_.push_back(-frequencies[i - 1]);
      values_.push_back(std::conj(values[i - 1]));
    }
    for (const double f : frequencies) sites_.push_back(axis == Axis::root ? std::sqrt(f) : f);
    values_.insert(values_.end(), values.begin(), values.end());
    for (const Complex value : values) peak_ = std::max(peak_, std::abs(value));
    breaks_ = {0, sites_.size() - 1};
  }

  /// Replaces `best` by any fit with a lower score.
  void improve(std::optional<Fit>& best) {
    for (std::size_t degree = 0; degree < sites_.size();) {
      allow_interruption();
      const std::optional<Fit> fit = attempt(degree);
      if (!fit) return;
      if ((!best || fit->score < best->score) && is_tame(fit->spline)) best = fit;
      if (fit->misfit <= tolerance_.value_or(rounding)) return;
      if (degree < Spline::highest_degree) {
        ++degree;
      } else if (!split_worst_pieces()) {
        return;
      }
    }
  }

 private:
  [[nodiscard]] double start() const { return axis_ == Axis::root ? 0 : sites_.front(); }

  std::optional<Fit> attempt(std::size_t degree) {
    std::vector<double> breaks{start()};
    for (std::size_t i = 1; i < breaks_.size(); ++i) breaks.push_back(sites_[breaks_[i]]);
    std::optional<Spline> spline = Spline::fit(sites_, values_, breaks, degree);
    if (!spline) return std::nullopt;
    if (axis_ == Axis::root) spline->start_real();
    squares_.assign(1, 0);
    for (std::size_t i = 0; i < sites_.size(); ++i) {
      squares_.push_back(squares_.back() + std::norm((*spline)(sites_[i]) - values_[i]));
    }
    const double misfit = std::sqrt(squares_.back() / static_cast<double>(sites_.size()));
    const auto free = static_cast<double>(spline->size() * (axis_ == Axis::mirrored ? 1 : 2));
    return Fit{axis_, std::move(*spline), misfit, score(misfit, free)};
  }

  // With a tolerance, the fewest free numbers that meet it. Otherwise Schwarz's criterion, with the
  // penalty that small samples need, and a lead for the axis that is smooth at 0.
  [[nodiscard]] double score(double misfit, double free) const {
    if (tolerance_) return misfit <= *tolerance_ ? -1 / free : misfit;
    if (free + 1 >= numbers_) return infinity;
    return 2 * numbers_ * std::log(std::max(misfit, rounding)) +
           free * std::log(numbers_) * numbers_ / (numbers_ - free - 1) +
           (axis_ == Axis::mirrored ? 0 : 10);
  }

  /// Whether it keeps to the table's size between the sites too.
  [[nodiscard]] bool is_tame(const Spline& spline) const {
    double before = start();
    for (const double site : sites_) {
      if (!(std::abs(spline((before + site) / 2)) <= 2 * peak_)) return false;
      before = site;
    }
    return std::abs(spline(start())) <= 2 * peak_;
  }

  // Breaks lie on sites, but not on the three at either end. The sites then determine the spline.
  bool split_worst_pieces() {
    std::vector<std::pair<double, std::size_t>> candidates;
    for (std::size_t i = 0; i + 1 < breaks_.size(); ++i) {
      const std::size_t from = std::max<std::size_t>(breaks_[i], 2);
      const std::size_t to = std::min(breaks_[i + 1], sites_.size() - 3);
      if (to < from + 2) continue;
      candidates.emplace_back(squares_[breaks_[i]] - squares_[breaks_[i + 1] + 1], (from + to) / 2);
    }
    std::sort(candidates.begin(), candidates.end());
    const std::size_t most = (axis_ == Axis::mirrored ? 2 : 1) * (1 + breaks_.size() / 10);
    for (std::size_t i = 0; i < std::min(most, candidates.size()); ++i) {
      breaks_.push_back(candidates[i].second);
    }
    std::sort(breaks_.begin(), breaks_.end());
    return !candidates.empty();
  }

  Axis axis_;
  std::optional<double> tolerance_;
  double numbers_;  ///< The real numbers in the table
  double peak_ = 0;
  std::vector<double> sites_;
  std::vector<Complex> values_;
  std::vector<std::size_t> breaks_;
  std::vector<double> squares_;  ///< The latest misfit's, summed up to each site
};

/// A fit at any frequency. Beyond the table it levels off.
class Curve {
 public:
  Curve(Fit fit, double lowest)
      : axis_(fit.axis),
        spline_(std::move(fit.spline)),
        breaks_(spline_.breaks()),
        lowest_(lowest) {}

  Complex operator()(double f) const {
    if (axis_ == Axis::mirrored) return (at(f) + std::conj(at(-f))) / 2.0;
    if (lowest_ < 0) return at(f);
    const Complex value = at(axis_ == Axis::root ? std::sqrt(std::abs(f)) : std::abs(f));
    // A real filter's imaginary part passes through 0.
    const double sign =
        axis_ == Axis::plain && lowest_ > 0 ? std::tanh(20 * f / lowest_) : (f > 0) - (f < 0);
    return {value.real(), sign * value.imag()};
  }

  void add_details(std::vector<Detail>& details) const {
    for (const double x : breaks_) {
      const double f = axis_ == Axis::root ? x * x : x;
      details.push_back({f, 0});
      if (lowest_ >= 0) details.push_back({-f, 0});
    }
    if (axis_ == Axis::root) details.push_back({0, 1e-6 * breaks_[1] * breaks_[1]});
    if (axis_ == Axis::plain && lowest_ > 0) details.push_back({0, lowest_ / 20});
  }

 private:
  [[nodiscard]] Complex at(double x) const {
    const double inside = std::clamp(x, breaks_.front(), breaks_.back());
    if (x == inside) return spline_(x);
    const double piece = x < inside ? breaks_[0] - breaks_[1] : inside - breaks_.end()[-2];
    const double reach = piece / 8;
    const double far = std::min((x - inside) / reach, 1e6);
    return spline_(inside + reach * far / std::pow(1 + std::pow(far, 8), 0.125));
  }

  Axis axis_;
  Spline spline_;
  std::vector<double> breaks_;
  double lowest_;
};

/// The RMS of white noise in the values, if their echoes take up less than half of all delays.
double noise_floor(const std::vector<Complex>& values) {
  const std::size_t count = values.size();
  Buffer<Complex> windowed(count);
  Buffer<Complex> echoes(count);
  double gain = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const double turns = (static_cast<double>(i) + 0.5) / static_cast<double>(2 * count);
    const double window = std::pow(std::sin(two_pi * turns), 4);
    windowed.data()[i] = window * values[i];
    gain += window * window;
  }
  Fft<double>(Transform::forward, count, Effort::estimate)(
      reinterpret_cast<double*>(windowed.data()), reinterpret_cast<double*>(echoes.data()));
  Complex* median = echoes.data() + count / 2;
  std::nth_element(echoes.data(), median, echoes.data() + count,
                   [](Complex a, Complex b) { return std::norm(a) < std::norm(b); });
  return std::abs(*median) / std::sqrt(gain * std::log(2));
}

Fit best_fit(const std::vector<double>& f, const std::vector<Complex>& values,
             std::optional<double> tolerance) {
  std::optional<Fit> best;
  const bool reaches_zero = f[0] >= 0 && f[0] <= std::max(4 * (f[1] - f[0]), f.back() / 100);
  for (const Axis axis : {Axis::mirrored, Axis::root, Axis::plain}) {
    if (reaches_zero || axis == Axis::plain) Fitter(f, values, axis, tolerance).improve(best);
  }
  if (!best) refuse("the table's frequencies are too close together to fit");
  if (tolerance || values.size() < least_for_floor || best->misfit > too_rough) return *best;
  // A late reflection needs so many pieces that Schwarz's criterion takes it for noise.
  const double floor = std::max(noise_floor(values), rounding);
  return best->misfit > 2.5 * floor ? best_fit(f, values, floor) : *best;
}

}  // namespace
}  // namespace detail

Response fitted(const std::vector<double>& frequencies, std::vector<Complex> values,
                std::optional<double> tolerance) {
  using namespace detail;
  require_table(frequencies, values);
  if (frequencies.size() < 2) refuse("a fit needs at least 2 frequencies, got 1");
  if (tolerance) require_positive("tolerance", *tolerance);
  double size = 0;
  for (const Complex value : values) size = std::hypot(size, std::abs(value));
  if (size == 0) return 0;
  size /= std::sqrt(static_cast<double>(values.size()));
  for (Complex& value : values) value /= size;
  const double tau = bulk_delay(frequencies, values);
  for (std::size_t i = 0; i < values.size(); ++i) values[i] *= phasor(frequencies[i] * tau);

  Fit fit =
      best_fit(frequencies, values, tolerance ? std::optional(*tolerance / size) : std::nullopt);
  if (tolerance && fit.misfit > *tolerance / size) {
    refuse("no smooth fit comes within the tolerance of ", *tolerance, "; the closest is off by ",
           fit.misfit * size, " RMS");
  }
  if (!tolerance && fit.misfit > too_rough) {
    refuse("the table is too coarse or too noisy to fit: a smooth curve is off by ",
           fit.misfit * size, " RMS, and the values are ", size,
           " RMS. Measure at more frequencies, or give the `tolerance` to fit to");
  }
  const auto curve = std::make_shared<const Curve>(std::move(fit), frequencies.front());
  Formula formula;
  formula.gains = [curve, size](const double* f, std::size_t count, Complex* gains) {
    for (std::size_t i = 0; i < count; ++i) gains[i] = size * (*curve)(f[i]);
  };
  formula.details = [curve](std::vector<Detail>& details) { curve->add_details(details); };
  return Formula::make(std::move(formula)) * delay(tau);
}

}  // namespace mimofft

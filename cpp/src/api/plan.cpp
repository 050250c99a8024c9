#include "mimofft/plan.hpp"

#include <algorithm>
#include <cmath>

#include "api/arguments.hpp"
#include "invert/left_inverse.hpp"

namespace mimofft {
namespace {

using detail::refuse;
using detail::Table;
using Harmonics = std::vector<Harmonic>;

/// A plan's options, with their defaults filled in and their frequencies made harmonics.
class Problem {
 public:
  Problem(const System& system, std::size_t samples, const PlanOptions& options)
      : system_(system), options_(options), samples_(samples) {
    detail::require_count("samples", samples, max_length);
    if (options.rate && options.period) refuse("give rate or period, not both");
    if (!options.band.empty() && !options.harmonics.empty()) {
      refuse("give band or harmonics, not both");
    }
    rate_ = detail::require_positive("rate", options.rate.value_or(1));
    period_ = detail::require_positive(
        "period", options.period.value_or(static_cast<double>(samples) / rate_));
  }

  [[nodiscard]] Table responses() const {
    Table table(system_.channels(), harmonics());
    for (std::size_t r = 0; r < table.signals(); ++r) {
      for (std::size_t m = 0; m < table.channels(); ++m) {
        evaluate(system_.entry(m, r), table.harmonics(r), table.values(r, m));
      }
    }
    return table;
  }

  [[nodiscard]] detail::Estimator estimator(const Table& table) const {
    detail::Estimator estimator;
    estimator.samples = samples_;
    estimator.period = period_;
    estimator.average_edges = has_default_band() && default_width() % 2 == 0;
    if (options_.regularization) {
      estimator.regularization = weights("regularization", options_.regularization, table);
    }
    if (options_.prior) estimator.prior = weights("prior", options_.prior, table);
    estimator.noise = options_.noise;
    if (options_.noise.size() == 1) estimator.noise.assign(table.channels(), options_.noise[0]);
    return estimator;
  }

  /// Applies any post-filters, and returns whether they are real.
  bool filter(Table& table) const {
    if (options_.postfilter.empty()) return true;
    const auto filters = detail::per_input("postfilter", options_.postfilter, table.signals());
    bool real = true;
    for (std::size_t r = 0; r < table.signals(); ++r) {
      Table gains(1, {table.harmonics(r)});
      evaluate(filters[r], table.harmonics(r), gains.values(0, 0));
      detail::require_finite("postfilter",
                             detail::largest_part(gains.values(0, 0), table.harmonics(r).size()));
      table.filter(r, gains.values(0, 0));
      real = real && gains.is_real();
    }
    return real;
  }

  [[nodiscard]] std::size_t size(const Table& table) const {
    if (options_.size) return *options_.size;
    if (has_default_band()) return default_width();
    const Harmonics all = table.all_harmonics();
    return all.back() - all.front() + 1;
  }

 private:
  [[nodiscard]] bool has_default_band() const {
    return options_.band.empty() && options_.harmonics.empty();
  }

  [[nodiscard]] std::size_t default_width() const {
    return std::max<std::size_t>(1, system_.channels() / system_.inputs()) * samples_;
  }

  // Using the number that the caller gave keeps round frequencies exact.
  [[nodiscard]] double frequency(Harmonic harmonic) const {
    const auto n = static_cast<double>(harmonic);
    return options_.period ? n / period_ : n * rate_ / static_cast<double>(samples_);
  }

  void evaluate(const Response& response, const Harmonics& band, Complex* values) const {
    for (const Harmonic n : band) *values++ = response(frequency(n));
  }

  void append_range(Harmonics& band, double first, double last) const {
    const auto limit = static_cast<double>(max_harmonic);
    if (!(std::abs(first) <= limit && std::abs(last) <= limit)) {
      refuse("harmonics must lie within +-2**50, got ", first, " to ", last);
    }
    const auto values = static_cast<double>(system_.channels() * system_.inputs());
    detail::require_memory((last - first + 1) * values * 2 * sizeof(Complex), "the band");
    for (auto n = static_cast<Harmonic>(first); n <= static_cast<Harmonic>(last); ++n)
      band.push_back(n);
  }

  [[nodiscard]] std::vector<Harmonics> harmonics() const {
    std::vector<Harmonics> bands = options_.harmonics;
    if (has_default_band()) {
      const double half = std::floor(static_cast<double>(default_width()) / 2);
      append_range(bands.emplace_back(), -half, half);
    }
    for (const Band& band : options_.band) {
      Harmonics& own = bands.emplace_back();
      // An end that is meant to be a harmonic must not be lost to rounding.
      const auto slack = [](double end) { return 1e-9 + 1e-15 * std::abs(end); };
      for (const auto [low, high] : band.intervals()) {
        append_range(own, std::ceil(low * period_ - slack(low * period_)),
                     std::floor(high * period_ + slack(high * period_)));
      }
    }
    for (Harmonics& band : bands) {
      if (!std::is_sorted(band.begin(), band.end())) std::sort(band.begin(), band.end());
      band.erase(std::unique(band.begin(), band.end()), band.end());
    }
    return detail::per_input("the band", bands, system_.inputs());
  }

  [[nodiscard]] std::vector<std::vector<double>> weights(const char* name, const Weight& weight,
                                                         const Table& table) const {
    std::vector<std::vector<double>> all(table.signals());
    for (std::size_t r = 0; r < all.size(); ++r) {
      const Harmonics& band = table.harmonics(r);
      std::vector<double>& own = all[r];
      for (const Harmonic n : band) own.push_back(weight(frequency(n), r));
      const auto opposite = [](Harmonic a, Harmonic b) { return a == -b; };
      if (!detail::is_real(options_.dtype) ||
          !std::equal(band.begin(), band.end(), band.rbegin(), opposite))
        continue;
      // Rounding in an even function must not turn the output complex.
      const double tolerance = 1e-6 * std::abs(*std::max_element(own.begin(), own.end()));
      for (std::size_t i = 0, j = own.size() - 1; i < j; ++i, --j) {
        if (std::abs(own[i] - own[j]) > tolerance) {
          refuse(name, " must be the same at f and -f for real samples, but is ", own[i], " and ",
                 own[j], " at frequency -+", frequency(band[j]));
        }
        own[i] = own[j] = (own[i] + own[j]) / 2;
      }
    }
    return all;
  }

  const System& system_;
  const PlanOptions& options_;
  std::size_t samples_;
  double rate_;
  double period_;
};

}  // namespace

Plan::Plan(const System& system, std::size_t samples, const PlanOptions& options) {
  const Problem problem(system, samples, options);
  Table table = problem.responses();
  const detail::Verdict verdict = detail::invert(table, problem.estimator(table));
  const bool real_filters = problem.filter(table);
  detail::ExecutorOptions shape;
  shape.samples = samples;
  shape.size = problem.size(table);
  shape.dtype = options.dtype;
  shape.real_output = detail::is_real(options.dtype) && verdict.real && real_filters;
  shape.effort = options.effort;
  shape.threads = options.threads;
  executor_ = detail::Executor::make(table, shape);
  amplification_ = verdict.amplification;
  realtime_safe_ = options.threads == 1 && !executor_->allocates();
}

void Plan::execute(const Input& samples, const Output& signals) const {
  const detail::InputRows in = detail::input_rows(samples, executor_->input());
  if (signals.length != size()) {
    refuse("the signals must have ", size(), " values a row, got ", signals.length);
  }
  executor_->run(in, detail::output_rows(signals, executor_->output(), &samples));
}

std::size_t Plan::channels() const { return executor_->input().rows; }
std::size_t Plan::inputs() const { return executor_->output().rows; }
std::size_t Plan::samples() const { return executor_->input().length; }
std::size_t Plan::size() const { return executor_->output().length; }
Dtype Plan::dtype() const { return executor_->input().dtype; }
Dtype Plan::output_dtype() const { return executor_->output().dtype; }

}  // namespace mimofft

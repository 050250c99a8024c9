#include "model/problem.hpp"

#include <algorithm>
#include <cmath>

#include "base/checks.hpp"
#include "model/harmonics.hpp"
#include "model/noise.hpp"

namespace mimofft::detail {
namespace {

bool has_prior(const PlanOptions& options) {
  return options.prior || (options.prior.constant() && !options.noise.empty());
}

void check_combination(const System& system, const PlanOptions& options) {
  if (options.rate && options.period) {
    refuse("give rate or period, not both; got rate=", *options.rate,
           " and period=", *options.period);
  }
  if (options.snr && (options.prior || !options.noise.empty())) {
    refuse("`snr` stands for `noise` and a `prior`, so give either it or them");
  }
  if (options.prior && options.noise.empty()) {
    refuse("a prior needs `noise` too: the Wiener estimate weighs one against the other");
  }
  if (system.channels() < system.inputs() && !has_prior(options) && !options.snr) {
    refuse("M = ", system.channels(), " channels cannot determine R = ", system.inputs(),
           " inputs: M must be at least R, unless `snr`, or `noise` and a `prior`, are given. A "
           "system has one row per channel; is it transposed?");
  }
  const char* rival = options.snr              ? "snr"
                      : !options.noise.empty() ? "noise"
                      : options.regularization ? "regularization"
                                               : nullptr;
  if (options.left_inverse && rival != nullptr) {
    refuse("left_inverse leaves nothing for ", rival, " to decide");
  }
}

std::vector<Content> contents_of(const PlanOptions& options) {
  std::vector<Content> all = options.contents;
  all.insert(all.end(), options.band.begin(), options.band.end());
  all.insert(all.end(), options.harmonics.begin(), options.harmonics.end());
  if (all.size() >
      std::max({options.contents.size(), options.band.size(), options.harmonics.size()})) {
    refuse("give band or harmonics or contents, not both");
  }
  return all;
}

[[noreturn]] void refuse_width(const Problem& problem, const PlanOptions& options,
                               std::size_t unknowns) {
  const std::size_t values = problem.channels * problem.samples;
  const char* hint = unknowns <= values + problem.inputs
                         ? "Both edges count; the default band shares them. "
                     : options.rate || options.period ? ""
                                                      : "No `rate` was given, so it is 1. ";
  refuse("the band is too wide: it has ", unknowns, " unknown harmonics, but ", problem.channels,
         " channels of ", problem.samples, " samples give only ", values, " values. ", hint,
         "Narrow the band, take more samples, or give `snr`, or `noise` and a `prior`");
}

// The matrices exist twice for a moment, beside their indices and a few frames.
void require_room(const Problem& problem, std::size_t unknowns) {
  const std::size_t value = size_of(problem.dtype);
  const std::size_t frame = problem.channels * problem.samples + problem.inputs * problem.size;
  const std::size_t per_unknown = problem.channels * (sizeof(Complex) + value) + 32;
  const double bytes = static_cast<double>(unknowns) * static_cast<double>(per_unknown) +
                       static_cast<double>(3 * frame * value);
  if (bytes < least_checked_bytes) return;
  require_memory(
      bytes, join("a plan from ", problem.channels, " x ", problem.samples, " samples, through ",
                  unknowns, " harmonics, to ", problem.inputs, " x ", problem.size, " values")
                 .c_str());
}

/// The place of the first value that is not finite, or `count`.
std::size_t first_not_finite(const Complex* values, std::size_t count) {
  if (std::isfinite(largest_part(values, count))) return count;
  const auto finite = [](Complex z) { return std::isfinite(z.real()) && std::isfinite(z.imag()); };
  return std::find_if_not(values, values + count, finite) - values;
}

}  // namespace

Problem::Problem(const System& system, std::size_t length, const PlanOptions& options)
    : channels(system.channels()),
      inputs(system.inputs()),
      samples(length),
      dtype(options.dtype),
      period_given(options.period) {
  require_count("samples", samples, max_length);
  require_floating(dtype);
  require_count("threads", options.threads, max_channels);
  require_count("batch", options.batch, max_length);
  check_combination(system, options);
  if (options.period) {
    period = require_positive("period", *options.period);
    rate = require_positive("samples / period", static_cast<double>(samples) / period);
  } else {
    rate = require_positive("rate", options.rate.value_or(1));
    period = require_positive("samples / rate", static_cast<double>(samples) / rate);
  }
  set_bands(options, has_prior(options) || options.snr || options.regularization);
  noise = noise_covariance(options.noise, channels, dtype);
  std::vector<Response> filters = options.postfilter;
  if (!filters.empty()) filters = per_input("postfilter", filters, inputs);
  for (std::size_t r = 0; r < inputs; ++r) {
    if (options.regularization) {
      regularization.push_back(values_of("regularization", options.regularization, r));
    }
    if (has_prior(options)) prior.push_back(values_of("prior", options.prior, r));
    if (!filters.empty()) postfilter.push_back(gains_of(filters[r], r));
  }
}

void Problem::set_bands(const PlanOptions& options, bool penalised) {
  std::vector<Content> contents = contents_of(options);
  const bool by_default = contents.empty();
  auto width = static_cast<Harmonic>(std::max<std::size_t>(1, channels / inputs) * samples);
  shared_edges = by_default && width % 2 == 0;
  if (by_default) contents.emplace_back(HarmonicRange{-(width / 2), width / 2});
  if (contents.size() > 1) contents = per_input("the band", contents, inputs);

  std::vector<HarmonicSet> sets;
  std::size_t unknowns = 0;
  Harmonic lowest = max_harmonic;
  Harmonic highest = -max_harmonic;
  for (const Content& content : contents) {
    const HarmonicSet& set = sets.emplace_back(content, period);
    unknowns += set.count() * (inputs / contents.size());
    lowest = std::min(lowest, set.lowest());
    highest = std::max(highest, set.highest());
  }
  if (!by_default) {
    if (unknowns > channels * samples && !penalised) refuse_width(*this, options, unknowns);
    width = highest - lowest + 1;
  }
  size = options.size.value_or(width);
  require_count(options.size ? "size" : "size, by default the band's span,", size, max_length);
  require_room(*this, unknowns);
  for (const HarmonicSet& set : sets) bands.push_back(set.list());
}

// Using the number that the caller gave keeps round frequencies exact.
double Problem::frequency(Harmonic n) const {
  const auto harmonic = static_cast<double>(n);
  return period_given ? harmonic / period : harmonic * rate / static_cast<double>(samples);
}

std::vector<double> Problem::frequencies(std::size_t input) const {
  const std::vector<Harmonic>& band = harmonics(input);
  std::vector<double> f(band.size());
  std::transform(band.begin(), band.end(), f.begin(), [&](Harmonic n) { return frequency(n); });
  return f;
}

std::vector<double> Problem::values_of(const char* name, const Weight& weight,
                                       std::size_t input) const {
  if (const std::optional<double> value = weight.constant()) {
    if (require_finite(name, *value) < 0) refuse(name, " must not be negative, got ", *value);
    return {*value};
  }
  const std::vector<double> f = frequencies(input);
  std::vector<double> values(f.size());
  weight(f.data(), f.size(), input, values.data());
  for (std::size_t i = 0; i < f.size(); ++i) {
    if (std::isfinite(values[i]) && values[i] >= 0) continue;
    refuse(name, " must be finite and not negative, but is ", values[i], " at frequency ", f[i]);
  }
  if (!is_real(dtype) || !is_symmetric(harmonics(input))) return values;
  // Rounding in an even function must not turn the output complex.
  const double tolerance = 1e-6 * *std::max_element(values.begin(), values.end());
  for (std::size_t i = 0, j = values.size() - 1; i < j; ++i, --j) {
    if (std::abs(values[i] - values[j]) > tolerance) {
      refuse(name, " must be the same at f and -f for real samples, but is ", values[i], " and ",
             values[j], " at the frequencies ", f[i], " and ", f[j]);
    }
    values[i] = values[j] = (values[i] + values[j]) / 2;
  }
  return values;
}

std::vector<Complex> Problem::gains_of(const Response& filter, std::size_t input) const {
  const std::vector<double> f = frequencies(input);
  std::vector<Complex> gains(f.size());
  filter(f.data(), f.size(), gains.data());
  if (const std::size_t i = first_not_finite(gains.data(), f.size()); i < f.size()) {
    refuse("postfilter must be finite, but is ", gains[i], " at frequency ", f[i]);
  }
  return gains;
}

Table Problem::responses(const System& system) const {
  Table table(channels, per_input("the band", bands, inputs));
  std::vector<double> f;
  for (std::size_t r = 0; r < inputs; ++r) {
    if (r < bands.size()) f = frequencies(r);
    for (std::size_t m = 0; m < channels; ++m) {
      Complex* values = table.values(r, m);
      system.entry(m, r)(f.data(), f.size(), values);
      if (const std::size_t i = first_not_finite(values, f.size()); i < f.size()) {
        refuse("the response of channel ", m, " to input ", r, " is not finite: ", values[i],
               " at frequency ", f[i], " (harmonic ", harmonics(r)[i], ")");
      }
    }
  }
  return table;
}

void Problem::assume_snr(double decibels, const Table& responses) {
  if (!(std::abs(decibels) <= 300)) refuse("snr must be from -300 to 300 dB, got ", decibels);
  double unknowns = 0;
  double power = 0;
  for (std::size_t r = 0; r < inputs; ++r) {
    const std::size_t count = harmonics(r).size();
    for (std::size_t i = 0; i < count; ++i) {
      const double share = shared_edges && (i == 0 || i + 1 == count) ? 0.5 : 1;
      unknowns += share;
      for (std::size_t m = 0; m < channels; ++m) {
        power += share * std::norm(responses.values(r, m)[i]);
      }
    }
  }
  const double level = static_cast<double>(inputs) / unknowns;
  const double mean_power = require_positive("the channels' mean power, to which `snr` refers,",
                                             level * power / static_cast<double>(channels));
  prior.assign(inputs, {level});
  noise = noise_covariance({mean_power * std::pow(10, -decibels / 10)}, channels, dtype);
}

double Problem::penalty(Unknown unknown) const {
  const auto at = [&](const std::vector<std::vector<double>>& all) {
    const std::vector<double>& own = all[unknown.input];
    return std::abs(own[own.size() == 1 ? 0 : unknown.index]);  // Not -0, whose inverse is negative
  };
  return (regularization.empty() ? 0 : at(regularization)) +
         (prior.empty() ? 0 : 1 / (static_cast<double>(samples) * at(prior)));
}

bool Problem::has_real_assumptions() const {
  const auto even = [](const std::vector<double>& values) {
    return std::equal(values.begin(), values.end(), values.rbegin());
  };
  return std::all_of(regularization.begin(), regularization.end(), even) &&
         std::all_of(prior.begin(), prior.end(), even) &&
         std::all_of(noise.begin(), noise.end(), [](Complex c) { return c.imag() == 0; });
}

}  // namespace mimofft::detail

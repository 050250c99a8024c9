#include "stream/design/sampler.hpp"

#include <algorithm>
#include <limits>

#include "base/checks.hpp"
#include "base/memory.hpp"
#include "stream/design/continuation.hpp"

namespace mimofft::detail {
namespace {

bool is_finite(Complex value) { return std::isfinite(value.real()) && std::isfinite(value.imag()); }

/// The first harmonic at or above frequency `f`.
Harmonic first_from(const Grid& grid, double f) {
  const double cycles = std::floor(f + 0.5);
  const auto bin = std::lower_bound(grid.positions.begin(), grid.positions.end(),
                                    (f - cycles) * static_cast<double>(grid.length));
  return static_cast<Harmonic>(cycles) * static_cast<Harmonic>(grid.size()) +
         (bin - grid.positions.begin());
}

// A bin that was put on an edge belongs to the band, however it was rounded.
std::vector<Harmonic> harmonics_in(const Intervals& band, const Grid& grid) {
  std::vector<Harmonic> harmonics;
  for (const auto [low, high] : band) {
    const double slack = 0x1p-50 * std::max({-low, high, 1.0});
    const Harmonic first = first_from(grid, low - slack);
    const Harmonic end = first_from(grid, high + slack);
    require_memory(8 * sizeof(Complex) * static_cast<double>(end - first), "sampling the band");
    for (Harmonic n = first; n < end; ++n) {
      if (harmonics.empty() || n > harmonics.back()) harmonics.push_back(n);
    }
  }
  return harmonics;
}

std::vector<double> frequencies_of(const std::vector<Harmonic>& harmonics, const Grid& grid) {
  std::vector<double> frequencies(harmonics.size());
  std::transform(harmonics.begin(), harmonics.end(), frequencies.begin(),
                 [&](Harmonic n) { return grid.frequency(n); });
  return frequencies;
}

const Interval& nearest(const Intervals& band, double f) {
  const auto above =
      std::partition_point(band.begin(), band.end() - 1, [&](Interval i) { return i.high < f; });
  return above != band.begin() && f - above[-1].high < above->low - f ? above[-1] : *above;
}

// Pairs of points this close tell a delay within 2^22 samples of the one that a response names.
constexpr double probe_step = 0x1p-23;

std::vector<double> probe_points(const Intervals& band) {
  constexpr std::size_t per_interval = 32;
  std::vector<double> points;
  for (const auto [low, high] : band) {
    const double room = std::max(0.0, high - low - probe_step);
    for (std::size_t k = 0; k < per_interval; ++k) {
      points.push_back(low + room * (k < 2 ? static_cast<double>(k) : scattered(k)));
      points.push_back(points.back() + probe_step);
    }
  }
  return points;
}

std::vector<Intervals> per_sample(const std::vector<Band>& bands, double rate) {
  std::vector<Intervals> all;
  for (const Band& band : bands) {
    Intervals& own = all.emplace_back();
    for (const auto [low, high] : band.intervals()) own.push_back({low / rate, high / rate});
  }
  return all;
}

bool is_symmetric(const Intervals& band) {
  return std::equal(band.begin(), band.end(), band.rbegin(),
                    [](Interval a, Interval b) { return a.low == -b.high && a.high == -b.low; });
}

Features features_of(const StreamRequest& request, const std::vector<Intervals>& bands) {
  Features features;
  Echoes responses;
  Echoes postfilters;
  for (std::size_t r = 0; r < bands.size(); ++r) {
    std::vector<Detail> details;
    const auto add = [&](const Response& response, Echoes& echoes) {
      const Formula& formula = Formula::of(response);
      features.opaque = features.opaque || formula.opaque;
      echoes = echoes | formula.echoes;
      if (formula.details) formula.details(details);
    };
    for (std::size_t m = 0; m < request.system.channels(); ++m) {
      add(request.system.entry(m, r), responses);
    }
    if (!request.postfilter.empty()) add(request.postfilter[r], postfilters);
    for (const Detail& detail : details) {
      const Detail own{detail.frequency / request.rate, detail.width / request.rate};
      const auto [low, high] = nearest(bands[r], own.frequency);
      const double distance = std::max(low - own.frequency, own.frequency - high);
      // From outside the band, a pole or a zero makes a detail of the nearest edge.
      if (distance <= 0) {
        features.details.push_back(own);
      } else if (own.width > 0) {
        features.details.push_back({std::clamp(own.frequency, low, high), own.width + distance});
      }
    }
  }
  if (postfilters.last < postfilters.first) postfilters = {0, 0};
  if (responses.last < responses.first) responses = postfilters;
  features.echoes = {(responses.first - postfilters.last) * request.rate,
                     (responses.last - postfilters.first) * request.rate};
  for (const double delay : {features.echoes.low, features.echoes.high}) {
    if (std::abs(delay) <= static_cast<double>(max_length)) continue;
    refuse("at a rate of ", request.rate, " the system has a delay of ", delay,
           " samples, and a stream's limit is 2**30. Delays are in units of time, not in samples");
  }
  features.span = features.echoes.high - features.echoes.low;
  const auto key = [](Detail detail) { return std::pair(detail.frequency, detail.width); };
  auto& all = features.details;
  std::sort(all.begin(), all.end(), [&](Detail a, Detail b) { return key(a) < key(b); });
  all.erase(
      std::unique(all.begin(), all.end(), [&](Detail a, Detail b) { return key(a) == key(b); }),
      all.end());
  return features;
}

}  // namespace

Sampler::Sampler(const StreamRequest& request)
    : request_(request),
      progress_(request.progress),
      bands_(per_sample(request.band, request.rate)),
      kept_(per_sample(request.keep, request.rate)),
      weight_(request.estimates() ? request.psd : request.regularization),
      features_(features_of(request, bands_)),
      scales_(channels()) {
  features_.opaque = features_.opaque || (weight_ && !weight_.constant());
  probe();
  real_ = std::all_of(request.noise.begin(), request.noise.end(),
                      [](Complex value) { return value.imag() == 0; }) &&
          std::all_of(kept_.begin(), kept_.end(), is_symmetric) &&
          std::all_of(bands_.begin(), bands_.end(), is_symmetric);
  for (std::size_t r = 0; real_ && r < inputs(); ++r) real_ = mirrors(r);
}

double Sampler::crowding() const {
  double sum = 0;
  for (const Intervals& band : bands_) sum += total_width(band);
  return sum;
}

/// Halfway between the echoes of a point's value `m`.
double Sampler::named_delay(std::size_t input, std::size_t m) const {
  if (m == channels() && request_.postfilter.empty()) return 0;
  const Echoes echoes =
      Formula::of(m < channels() ? request_.system.entry(m, input) : request_.postfilter[input])
          .echoes;
  return echoes.last < echoes.first ? 0 : (echoes.first + echoes.last) / 2 * request_.rate;
}

void Sampler::probe() {
  std::vector<std::vector<Complex>> values;
  std::vector<std::vector<double>> peaks(inputs(), std::vector<double>(width()));
  const auto usable = [](double scale) {
    return scale >= std::numeric_limits<double>::min() ? scale : 1;
  };
  for (std::size_t r = 0; r < inputs(); ++r) {
    const std::vector<Complex>& own = values.emplace_back(at(r, probe_points(bands_[r])));
    for (std::size_t i = 0; i < own.size(); ++i) {
      peaks[r][i % width()] = std::max(peaks[r][i % width()], std::abs(own[i]));
    }
    for (std::size_t m = 0; m < channels(); ++m) scales_[m] = std::max(scales_[m], peaks[r][m]);
    output_scales_.push_back(usable(peaks[r][channels()]));
  }
  for (double& scale : scales_) scale = usable(scale);

  // The angle of the sum of b(f + step) conj(b(f)) is a delay, averaged by power.
  std::vector<double> net;
  for (std::size_t r = 0; r < inputs(); ++r) {
    std::vector<double>& delays = column_delays_.emplace_back(width());
    for (std::size_t m = 0; m <= channels(); ++m) {
      const double scale = usable(peaks[r][m]);
      Complex sum;
      for (std::size_t i = m; i < values[r].size(); i += 2 * width()) {
        sum += values[r][i + width()] / scale * std::conj(values[r][i] / scale);
      }
      const double about = named_delay(r, m);
      delays[m] = about - std::arg(sum * phasor(about * probe_step)) / (two_pi * probe_step);
    }
    for (std::size_t m = 0; m < channels(); ++m) {
      if (peaks[r][m] > 1e-6 * scales_[m]) net.push_back(delays[m] - delays[channels()]);
    }
  }
  if (net.empty()) return;
  const auto [least, greatest] = std::minmax_element(net.begin(), net.end());
  delays_ = {*least, *greatest};
}

/// Whether the input's values at -f are the conjugates of those at f.
bool Sampler::mirrors(std::size_t input) const {
  std::vector<double> points = probe_points(bands_[input]);
  for (const Detail& detail : features_.details) {
    // Another input's detail may lie in a gap of this band, midway between two edges.
    const auto [low, high] = nearest(bands_[input], detail.frequency);
    points.push_back(std::clamp(detail.frequency, low, high));
  }
  if (features_.opaque) {
    const double affordable = 0x1p23 / (crowding() * static_cast<double>(width()));
    const double step = 1 / std::min(static_cast<double>(opaque_grid), affordable);
    for (const auto [low, high] : bands_[input]) {
      const double first = std::max(low, 0.0) + step * scattered(0);
      for (std::size_t k = 0; first + static_cast<double>(k) * step < high; ++k) {
        points.push_back(first + static_cast<double>(k) * step);
      }
    }
  }
  const std::vector<Complex> values = at(input, points);
  for (double& f : points) f = -f;
  const std::vector<Complex> opposites = at(input, points);
  std::vector<double> peaks(width());
  std::vector<double> gaps(width());
  const auto size = [](Complex z) { return std::abs(z.real()) + std::abs(z.imag()); };
  for (std::size_t i = 0; i < values.size(); i += width()) {
    for (std::size_t m = 0; m < width(); ++m) {
      peaks[m] = std::max(peaks[m], size(values[i + m]));
      gaps[m] = std::max(gaps[m], size(values[i + m] - std::conj(opposites[i + m])));
    }
  }
  // A long FIR's phases carry the rounding of their many turns.
  const double tolerance = std::max(1e-12, 1e-15 * features_.span);
  return std::equal(gaps.begin(), gaps.end(), peaks.begin(),
                    [&](double gap, double peak) { return gap <= tolerance * peak; });
}

// Off the band a response may fail, and NaN then stands for "not known".
std::vector<Complex> Sampler::evaluate(std::size_t input, const std::vector<double>& own,
                                       bool on_band) const {
  const std::size_t count = own.size();
  require_memory(sizeof(Complex) * static_cast<double>(count * width()), "sampling the system");
  std::vector<Complex> points(count * width());
  std::vector<Complex> column(count);
  for (std::size_t m = 0; count > 0 && m < width(); ++m) {
    progress_.tick();
    std::optional<Interruptible> uninterrupted;  // Or an interruption would pass for a failure
    if (!on_band) uninterrupted.emplace(nullptr);
    try {
      if (m < channels()) {
        request_.system.entry(m, input)(own.data(), count, column.data());
      } else if (m > channels()) {
        std::vector<double> weights(count);
        weight_(own.data(), count, input, weights.data());
        std::copy(weights.begin(), weights.end(), column.begin());
      } else if (request_.postfilter.empty()) {
        column.assign(count, 1);
      } else {
        request_.postfilter[input](own.data(), count, column.data());
      }
    } catch (const std::exception&) {
      if (on_band) throw;
      column.assign(count, std::numeric_limits<double>::quiet_NaN());
    }
    for (std::size_t i = 0; i < count; ++i) points[i * width() + m] = column[i];
  }
  return points;
}

std::vector<Complex> Sampler::at(std::size_t input, std::vector<double> frequencies) const {
  // Rounding must not carry an edge beyond the end of a measured table.
  for (double& f : frequencies) {
    const Interval& own = nearest(request_.band[input].intervals(), f * request_.rate);
    f = std::clamp(f * request_.rate, own.low, own.high);
  }
  std::vector<Complex> values = evaluate(input, frequencies, true);
  for (std::size_t i = 0; i < frequencies.size(); ++i) {
    Complex* point = &values[i * width()];
    for (std::size_t m = 0; m <= channels(); ++m) {
      if (is_finite(point[m])) continue;
      refuse(m < channels() ? join("the response of channel ", m, " to") : "the postfilter of",
             " input ", input, " is not finite: ", point[m], " at frequency ", frequencies[i]);
    }
    if (!(std::isfinite(weight(point)) && weight(point) >= 0)) {
      refuse(request_.estimates() ? "psd" : "regularization",
             " must be finite and not negative, but is ", weight(point), " at frequency ",
             frequencies[i]);
    }
    if (request_.estimates()) point[channels() + 1] *= request_.rate;
  }
  return values;
}

const Spectra& Sampler::on_band(const Grid& grid) {
  if (grid.length == latest_grid_.length && grid.positions == latest_grid_.positions) {
    return latest_;
  }
  latest_grid_ = {};
  latest_.clear();
  for (std::size_t r = 0; r < inputs(); ++r) {
    std::vector<Harmonic> harmonics = harmonics_in(bands_[r], grid);
    std::vector<Complex> values = at(r, frequencies_of(harmonics, grid));
    latest_.push_back({std::move(harmonics), width(), std::move(values)});
  }
  latest_grid_ = grid;
  return latest_;
}

std::vector<Complex> Sampler::continuation(std::size_t input,
                                           const std::vector<double>& frequencies,
                                           const Extension& extension) const {
  std::vector<Complex> values(frequencies.size() * width());
  std::optional<Continuation> fit;
  for (std::size_t i = 0; i < frequencies.size(); ++i) {
    const double f = frequencies[i];
    const auto [low, high] = nearest(bands_[input], f);
    const bool above = f > (low + high) / 2;
    const double edge = above ? high : low;
    const double reach = above ? extension.guard : -extension.guard;
    if (!fit || !fit->serves(edge, reach)) {
      fit.emplace(edge, reach, high - low);
      fit->fit(at(input, fit->points()), column_delays_[input], extension.tolerance);
    }
    fit->evaluate(f, &values[i * width()]);
  }
  return values;
}

std::optional<Spectra> Sampler::extended(const Grid& grid, const Extension& extension) {
  const Spectra& inner = on_band(grid);
  Spectra spectra;
  for (std::size_t r = 0; r < inputs(); ++r) {
    const Intervals wide = widen(bands_[r], extension.guard);
    // Two continuations that meet would disagree.
    if (extension.continued && wide.size() < bands_[r].size()) return std::nullopt;
    Spectrum all{harmonics_in(wide, grid), width(), {}};
    std::vector<Harmonic> outer;
    std::set_difference(all.harmonics.begin(), all.harmonics.end(), inner[r].harmonics.begin(),
                        inner[r].harmonics.end(), std::back_inserter(outer));
    std::vector<double> frequencies = frequencies_of(outer, grid);
    std::vector<Complex> values;
    if (extension.continued) {
      values = continuation(r, frequencies, extension);
    } else {
      for (double& f : frequencies) f *= request_.rate;
      values = evaluate(r, frequencies, false);
    }
    if (!std::all_of(values.begin(), values.end(), is_finite)) return std::nullopt;
    all.values.resize(all.size() * width());
    for (std::size_t i = 0, out = 0; i < all.size(); ++i) {
      const bool off_band = out < outer.size() && outer[out] == all.harmonics[i];
      std::copy_n(off_band ? &values[width() * out++] : inner[r].at(i - out), width(), all.at(i));
    }
    spectra.push_back(std::move(all));
  }
  return spectra;
}

}  // namespace mimofft::detail

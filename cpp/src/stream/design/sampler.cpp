#include "stream/design/sampler.hpp"

#include <algorithm>
#include <limits>

#include "base/checks.hpp"
#include "model/table.hpp"
#include "stream/design/continuation.hpp"

namespace mimofft::detail {
namespace {

bool is_finite(Complex value) { return std::isfinite(value.real()) && std::isfinite(value.imag()); }

std::vector<Harmonic> harmonics_in(const Intervals& band, Grid grid) {
  const auto length = static_cast<double>(grid.length);
  std::vector<Harmonic> harmonics;
  for (const auto [low, high] : band) {
    const auto last = static_cast<Harmonic>(std::floor(high * length - grid.offset));
    for (auto n = static_cast<Harmonic>(std::ceil(low * length - grid.offset)); n <= last; ++n) {
      if (harmonics.empty() || n > harmonics.back()) harmonics.push_back(n);
    }
  }
  return harmonics;
}

std::vector<double> frequencies_of(const std::vector<Harmonic>& harmonics, Grid grid) {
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

// Pairs of points this close tell delays of up to 2^22 samples apart.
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

}  // namespace

Sampler::Sampler(const StreamRequest& request) : request_(request), scales_(request.channels) {
  for (const Band& band : request.bands) {
    Intervals& own = bands_.emplace_back();
    for (const auto [low, high] : band.intervals()) own.push_back({low / rate(), high / rate()});
  }
  probe();
}

void Sampler::probe() {
  std::vector<std::vector<Complex>> values;
  for (std::size_t r = 0; r < bands_.size(); ++r) {
    const std::vector<Complex>& own = values.emplace_back(at(r, probe_points(bands_[r])));
    for (std::size_t i = 0; i < own.size(); ++i) {
      if (const std::size_t m = i % width(); m < channels()) {
        scales_[m] = std::max(scales_[m], std::abs(own[i]));
      }
    }
  }
  for (double& scale : scales_) scale = scale >= std::numeric_limits<double>::min() ? scale : 1;
  // The angle of the sum of b(f + step) conj(b(f)) is a delay, averaged by power.
  std::vector<double> delays;
  for (const std::vector<Complex>& own : values) {
    for (std::size_t m = 0; m < channels(); ++m) {
      Complex sum;
      for (std::size_t i = m; i < own.size(); i += 2 * width()) {
        sum += own[i + width()] / scales_[m] * std::conj(own[i] / scales_[m]);
      }
      if (std::abs(sum) > 1e-12) delays.push_back(-std::arg(sum) / (two_pi * probe_step));
    }
  }
  if (delays.empty()) return;
  const auto [least, greatest] = std::minmax_element(delays.begin(), delays.end());
  delays_ = {*least, *greatest};
}

std::vector<Complex> Sampler::evaluate(std::size_t input, const std::vector<double>& own,
                                       bool on_band) const {
  std::vector<Complex> rows(width() * own.size());
  std::vector<Complex> points(rows.size());
  if (!own.empty()) request_.evaluate(input, own, on_band, rows.data());
  for (std::size_t m = 0; m < width(); ++m) {
    for (std::size_t i = 0; i < own.size(); ++i) points[i * width() + m] = rows[m * own.size() + i];
  }
  return points;
}

std::vector<Complex> Sampler::at(std::size_t input, std::vector<double> frequencies) const {
  // Rounding must not carry an edge beyond the end of a measured table.
  for (double& f : frequencies) {
    const Interval& own = nearest(request_.bands[input].intervals(), f * rate());
    f = std::clamp(f * rate(), own.low, own.high);
  }
  std::vector<Complex> values = evaluate(input, frequencies, true);
  for (std::size_t i = 0; i < frequencies.size(); ++i) {
    const Complex* point = &values[i * width()];
    for (std::size_t m = 0; m < channels(); ++m) {
      if (is_finite(point[m])) continue;
      refuse("the response of channel ", m, " to input ", input, " is not finite: ", point[m],
             " at frequency ", frequencies[i]);
    }
    if (regularized() && !(is_finite(point[channels()]) && point[channels()].real() >= 0)) {
      refuse("regularization must be finite and not negative, but is ", point[channels()].real(),
             " at frequency ", frequencies[i]);
    }
  }
  return values;
}

const Spectra& Sampler::on_band(Grid grid) {
  if (grid.length == latest_grid_.length && grid.offset == latest_grid_.offset) return latest_;
  latest_.clear();
  for (std::size_t r = 0; r < bands_.size(); ++r) {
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
      fit->fit(at(input, fit->points()), channels(), bulk_delay(), extension.tolerance);
    }
    fit->evaluate(f, &values[i * width()]);
  }
  return values;
}

std::optional<Spectra> Sampler::extended(Grid grid, const Extension& extension) {
  const Spectra& inner = on_band(grid);
  Spectra spectra;
  for (std::size_t r = 0; r < bands_.size(); ++r) {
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
      for (double& f : frequencies) f *= rate();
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

bool Sampler::is_real(std::size_t length) {
  const auto opposite = [](Interval a, Interval b) { return a.low == -b.high && a.high == -b.low; };
  const auto mirrored = [&](const std::vector<Complex>& values, std::size_t count) {
    std::vector<Complex> row(count);
    for (std::size_t m = 0; m < width(); ++m) {
      for (std::size_t i = 0; i < count; ++i) row[i] = values[i * width() + m];
      const double tolerance = 1e-12 * largest_part(row.data(), count);
      const auto conjugate = [&](Complex a, Complex b) {
        return std::abs(a.real() - b.real()) + std::abs(a.imag() + b.imag()) <= tolerance;
      };
      if (!std::equal(row.begin(), row.end(), row.rbegin(), conjugate)) return false;
    }
    return true;
  };
  for (std::size_t r = 0; r < bands_.size(); ++r) {
    const Intervals& band = bands_[r];
    if (!std::equal(band.begin(), band.end(), band.rbegin(), opposite)) return false;
    std::vector<double> points = probe_points(band);
    for (std::size_t i = points.size(); i-- > 0;) points.push_back(-points[i]);
    if (!mirrored(at(r, points), points.size())) return false;
    const Spectrum& on_grid = on_band({length})[r];
    if (!mirrored(on_grid.values, on_grid.size())) return false;
  }
  return true;
}

}  // namespace mimofft::detail

#include "stream/design/request.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "base/checks.hpp"
#include "model/noise.hpp"
#include "stream/design/guard.hpp"
#include "stream/design/spectra.hpp"

namespace mimofft::detail {
namespace {

double span(const std::vector<Band>& bands) {
  Band all = bands.front();
  for (const Band& band : bands) all = all | band;
  return all.intervals().back().high - all.intervals().front().low;
}

void check_estimator(const StreamRequest& request) {
  if (request.snr && (request.psd || request.psd.constant() || !request.noise.empty())) {
    refuse("`snr` stands for `noise` and a `psd`, so give either it or them");
  }
  if (request.snr && !(std::abs(*request.snr) <= 300)) {
    refuse("snr must be from -300 to 300 dB, got ", *request.snr);
  }
  if (!request.snr && request.noise.empty()) {
    refuse("a psd needs `noise` too: the estimate weighs one against the other");
  }
  if (request.regularization) {
    refuse("`", request.snr ? "snr" : "psd", "` leaves nothing for `regularization` to decide");
  }
  if (request.latency && request.block && *request.block > *request.latency + 1) {
    refuse("a block of ", *request.block, " has a latency of ", *request.block - 1,
           " by itself, but `latency` is ", *request.latency);
  }
  for (const Band& band : request.band) {
    if (total_width(band.intervals()) > 0) continue;
    refuse("an estimate needs a band of some width, but got the single frequency ",
           band.intervals().front().low);
  }
}

void check_bands(const StreamRequest& request) {
  for (const Band& band : request.band) {
    const double farthest = highest({band.intervals()});
    if (farthest > 0x1p20 * request.rate) {
      refuse("the band must lie within 2**20 times the rate of ", request.rate, ", but reaches ",
             farthest);
    }
  }
  for (std::size_t r = 0; r < request.keep.size(); ++r) {
    const Intervals& band = request.band[r].intervals();
    for (const Interval& kept : request.keep[r].intervals()) {
      const double slack = 1e-12 * highest({band});
      const auto holds = [&](Interval own) {
        return own.low - slack <= kept.low && kept.high <= own.high + slack;
      };
      if (std::any_of(band.begin(), band.end(), holds)) continue;
      refuse("`keep` must be a part of `band`, but ", kept.low, " to ", kept.high,
             " is not within the band of input ", r, ", which runs from ", band.front().low, " to ",
             band.back().high, band.size() > 1 ? " with gaps" : "");
    }
  }
}

double flat_psd(const std::vector<Band>& bands) {
  double width = 0;
  for (const Band& band : bands) width += total_width(band.intervals());
  return static_cast<double>(bands.size()) / width;
}

// Real samples hold the mirror image of every frequency, which an estimate must tell apart from it.
void add_mirror_images(StreamRequest& request) {
  bool added = false;
  for (Band& band : request.band) {
    const Intervals own = band.intervals();
    for (const auto [low, high] : own) band = band | Band(-high, -low);
    added = added || total_width(band.intervals()) > total_width(own);
  }
  if (!added) return;
  if (request.keep.empty()) request.keep = request.named_band;
  if (request.psd.constant()) return;
  request.psd =
      Weight::vectorised([psd = request.psd, bands = request.named_band](
                             const double* f, std::size_t count, std::size_t r, double* values) {
        const Intervals& band = bands[r].intervals();
        std::vector<double> named(f, f + count);
        for (double& own : named) {
          const auto holds = [&](Interval one) { return one.low <= own && own <= one.high; };
          if (std::none_of(band.begin(), band.end(), holds)) own = -own;
        }
        psd(named.data(), count, r, values);
      });
}

}  // namespace

StreamRequest::StreamRequest(const System& described, const StreamOptions& options)
    : StreamOptions(options), system(described) {
  const std::size_t inputs = system.inputs();
  if (system.channels() < inputs && !estimates()) {
    refuse("M = ", system.channels(), " channels cannot determine R = ", inputs,
           " inputs: M must be at least R, unless `snr`, or `noise` and a `psd`, are given. A "
           "system has one row per channel; is it transposed?");
  }
  require_positive("rate", rate);
  const auto ways = static_cast<double>(std::max<std::size_t>(1, system.channels() / inputs));
  if (band.empty()) band = {Band(-0.4 * ways * rate, 0.4 * ways * rate)};
  named_band = band = per_input("the band", band, inputs);
  if (!keep.empty()) keep = per_input("keep", keep, inputs);
  if (!postfilter.empty()) postfilter = per_input("postfilter", postfilter, inputs);
  check_bands(*this);
  output_rate = require_positive(
      "output_rate", output_rate.value_or(rate * std::max(ways, std::ceil(span(band) / rate))));
  if (!(attenuation >= 20 && attenuation <= 300)) {
    refuse("attenuation must be from 20 to 300 dB, got ", attenuation);
  }
  if (block) require_count("block", *block, max_length);
  if (latency && *latency > max_length) {
    refuse("latency must be at most ", max_length, ", got ", *latency);
  }
  if (estimates()) {
    check_estimator(*this);
    if (snr) psd = flat_psd(band);
    if (is_real(dtype)) add_mirror_images(*this);
  }
  noise = noise_covariance(noise, system.channels(), dtype);
}

std::optional<std::int64_t> StreamRequest::most_lookahead() const {
  if (!latency) return std::nullopt;
  return static_cast<std::int64_t>(*latency + 1) - static_cast<std::int64_t>(block.value_or(1));
}

std::size_t most_taps(double span) { return power_of_two(std::max(0x1p17, 4 * span), 1 << 19); }

double unit_rounding(Dtype dtype) {
  return is_single(dtype) ? std::numeric_limits<float>::epsilon()
                          : std::numeric_limits<double>::epsilon();
}

}  // namespace mimofft::detail

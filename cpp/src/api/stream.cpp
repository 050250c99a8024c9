#include "mimofft/stream.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "api/arguments.hpp"
#include "stream/run/streamer.hpp"

namespace mimofft {
namespace {

void evaluate(const System& system, const Weight& regularization, std::size_t input,
              const std::vector<double>& frequencies, bool on_band, Complex* rows) {
  const std::size_t count = frequencies.size();
  try {
    for (std::size_t m = 0; m < system.channels(); ++m) {
      const Response& entry = system.entry(m, input);
      for (std::size_t i = 0; i < count; ++i) rows[m * count + i] = entry(frequencies[i]);
    }
    for (std::size_t i = 0; regularization && i < count; ++i) {
      rows[system.channels() * count + i] = regularization(frequencies[i], input);
    }
  } catch (const std::exception&) {
    if (on_band) throw;
    rows[0] = std::numeric_limits<double>::quiet_NaN();
  }
}

double span(const std::vector<Band>& bands) {
  Band all = bands.front();
  for (const Band& band : bands) all = all | band;
  return all.intervals().back().high - all.intervals().front().low;
}

}  // namespace

Stream::Stream(const System& system, const StreamOptions& options) {
  const double rate = detail::require_positive("rate", options.rate);
  const std::size_t ways = std::max<std::size_t>(1, system.channels() / system.inputs());
  const double edge = 0.4 * static_cast<double>(ways) * rate;
  detail::StreamRequest request;
  request.evaluate = [&](auto&&... arguments) {
    evaluate(system, options.regularization, arguments...);
  };
  request.channels = system.channels();
  request.bands = detail::per_input(
      "the band", options.band.empty() ? std::vector{Band(-edge, edge)} : options.band,
      system.inputs());
  request.regularized = static_cast<bool>(options.regularization);
  request.rate = rate;
  request.output_rate = output_rate_ = options.output_rate.value_or(
      rate * std::max(static_cast<double>(ways), std::ceil(span(request.bands) / rate)));
  detail::require_positive("output_rate", output_rate_);
  request.attenuation = options.attenuation;
  request.block = options.block;
  request.dtype = options.dtype;
  streamer_ = std::make_unique<detail::Streamer>(request);
}

Stream::~Stream() = default;
Stream::Stream(Stream&& other) noexcept = default;
Stream& Stream::operator=(Stream&& other) noexcept = default;

std::size_t Stream::process(const Input& samples, const Output& signals) {
  const detail::InputRows in = detail::input_rows(samples, {channels(), samples.length, dtype()});
  const detail::OutputRows out = detail::output_rows(
      signals, {inputs(), next_output_size(samples.length), output_dtype()}, &samples);
  return streamer_->process(in, samples.length, out);
}

std::size_t Stream::flush(const Output& signals) {
  return streamer_->flush(
      detail::output_rows(signals, {inputs(), flush_size(), output_dtype()}, nullptr));
}

void Stream::reset() { streamer_->reset(); }
void Stream::swap_design(Stream& other) { streamer_->swap_design(*other.streamer_); }

std::size_t Stream::next_output_size(std::size_t count) const {
  return streamer_->next_output_size(count);
}
std::size_t Stream::flush_size() const { return streamer_->flush_size(); }
std::size_t Stream::max_output_size(std::size_t count) const {
  return streamer_->max_output_size(count);
}
std::size_t Stream::channels() const { return streamer_->channels(); }
std::size_t Stream::inputs() const { return streamer_->signals(); }
Dtype Stream::dtype() const { return streamer_->dtype(); }
Dtype Stream::output_dtype() const { return streamer_->output_dtype(); }
double Stream::attenuation() const { return streamer_->attenuation(); }
std::size_t Stream::block() const { return streamer_->block(); }
std::size_t Stream::latency() const { return streamer_->latency(); }
std::size_t Stream::unreliable() const { return streamer_->unreliable(); }
std::size_t Stream::recovery() const { return streamer_->recovery(); }
bool Stream::realtime_safe() const { return !streamer_->allocates(); }

}  // namespace mimofft

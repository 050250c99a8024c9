#include "mimofft/stream.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "api/arguments.hpp"
#include "api/stream_state.hpp"

namespace mimofft {
namespace {

void evaluate(const System& system, const Weight& regularization, std::size_t input,
              const std::vector<double>& frequencies, bool on_band, Complex* rows) {
  const std::size_t count = frequencies.size();
  try {
    for (std::size_t m = 0; m < system.channels(); ++m) {
      system.entry(m, input)(frequencies.data(), count, rows + m * count);
    }
    std::vector<double> weights(regularization ? count : 0);
    if (regularization) regularization(frequencies.data(), count, input, weights.data());
    std::copy(weights.begin(), weights.end(), rows + system.channels() * count);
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

/// With the defaults filled in. It refers to the system and the options.
detail::StreamRequest to_request(const System& system, const StreamOptions& options) {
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
  request.output_rate = options.output_rate.value_or(
      rate * std::max(static_cast<double>(ways), std::ceil(span(request.bands) / rate)));
  detail::require_positive("output_rate", request.output_rate);
  request.attenuation = options.attenuation;
  request.block = options.block;
  request.dtype = options.dtype;
  return request;
}

}  // namespace

Stream::Stream(const System& system, const StreamOptions& options) {
  detail::RunOptions running{options.block, options.dtype, options.threads};
  detail::check(running);
  const detail::StreamRequest request = to_request(system, options);
  detail::Design design = detail::design_stream(request);
  running.block = design.block;
  state_ = std::make_unique<detail::StreamState>(std::move(design), request.rate,
                                                 request.output_rate, running);
}

Stream Stream::from_kernels(const Kernels& kernels, const KernelOptions& options) {
  const double rate = detail::require_positive("rate", options.rate);
  const detail::Filters filters(kernels);
  const detail::Ratio ratio = filters.route.ratio;
  const double output_rate =
      rate * static_cast<double>(ratio.outputs) / static_cast<double>(ratio.inputs);
  return Stream(std::make_unique<detail::StreamState>(
      detail::Design{filters, options.block}, rate,
      detail::require_positive("rate x up / down", output_rate),
      detail::RunOptions{options.block, options.dtype, options.threads}));
}

std::string Stream::save() const { return state_->save(); }
Stream Stream::load(std::string_view bytes) { return Stream(detail::StreamState::load(bytes)); }

Stream::Stream(std::unique_ptr<detail::StreamState> state) : state_(std::move(state)) {}
Stream::~Stream() = default;
Stream::Stream(Stream&& other) noexcept = default;
Stream& Stream::operator=(Stream&& other) noexcept = default;

std::size_t Stream::process(const Input& samples, const Output& signals) {
  const detail::InputRows in = detail::input_rows(samples, {channels(), samples.length, dtype()});
  const detail::OutputRows out = detail::output_rows(
      signals, {inputs(), next_output_size(samples.length), output_dtype()}, &samples);
  return state_->streamer.process(in, samples.dtype, samples.length, out);
}

std::size_t Stream::flush(const Output& signals) {
  return state_->streamer.flush(
      detail::output_rows(signals, {inputs(), flush_size(), output_dtype()}, nullptr));
}

void Stream::reset() { seek(0); }
void Stream::seek(std::uint64_t sample) { state_->streamer.seek(sample); }

void Stream::swap_design(Stream& other) {
  if (rate() != other.rate()) detail::refuse("streams must have the same rate to swap");
  if (&other == this) return;
  state_->streamer.swap_filters(other.state_->streamer);
  std::swap(state_->design, other.state_->design);
}

std::size_t Stream::next_output_size(std::size_t count) const {
  return state_->streamer.next_output_size(count);
}
std::size_t Stream::flush_size() const { return state_->streamer.flush_size(); }
std::size_t Stream::max_output_size(std::size_t count) const {
  return state_->streamer.max_output_size(count);
}
std::size_t Stream::record_size(std::uint64_t count) const {
  return state_->streamer.record_size(count);
}
Kernels Stream::kernels() const { return state_->design.filters.tabulate(); }
const std::vector<Band>& Stream::band() const { return state_->design.bands; }
std::size_t Stream::channels() const { return state_->streamer.channels(); }
std::size_t Stream::inputs() const { return state_->streamer.signals(); }
double Stream::rate() const { return state_->rate; }
double Stream::output_rate() const { return state_->output_rate; }
Dtype Stream::dtype() const { return state_->streamer.dtype(); }
Dtype Stream::output_dtype() const { return state_->streamer.output_dtype(); }
double Stream::attenuation() const { return state_->design.attenuation; }
std::size_t Stream::block() const { return state_->streamer.block(); }
std::size_t Stream::latency() const { return state_->streamer.latency(); }
std::size_t Stream::unreliable() const { return state_->streamer.unreliable(); }
std::size_t Stream::recovery() const { return state_->streamer.recovery(); }
bool Stream::realtime_safe() const { return state_->streamer.threads() == 1; }

}  // namespace mimofft

#include "mimofft/stream.hpp"

#include <utility>

#include "api/arguments.hpp"
#include "api/stream_state.hpp"

namespace mimofft {

Stream::Stream(const System& system, const StreamOptions& options) {
  detail::RunOptions running{options.block, options.dtype, options.threads};
  detail::check(running);
  const detail::StreamRequest request(system, options);
  detail::Design design = detail::design_stream(request);
  running.block = design.block;
  state_ = std::make_unique<detail::StreamState>(std::move(design), request.rate,
                                                 request.output_rate.value_or(0), running);
}

Stream Stream::from_kernels(const Kernels& kernels, const KernelOptions& options) {
  const double rate = detail::require_positive("rate", options.rate);
  const detail::Filters filters(kernels);
  const detail::Ratio ratio = filters.route.ratio;
  const double output_rate =
      rate * static_cast<double>(ratio.outputs) / static_cast<double>(ratio.samples);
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
  detail::Streamer& streamer = state_->streamer;
  const auto from =
      detail::to_read(samples, {streamer.channels(), samples.length, streamer.dtype()});
  const std::size_t outputs = streamer.next_output_size(samples.length);
  const auto to =
      detail::to_write(signals, {streamer.signals(), outputs, streamer.output_dtype()}, &from);
  return streamer.process(from.rows, samples.dtype, samples.length, to.rows);
}

std::size_t Stream::flush(const Output& signals) {
  return state_->streamer.flush(
      detail::to_write(signals, {inputs(), flush_size(), output_dtype()}, nullptr).rows);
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
double Stream::resolution() const { return state_->design.resolution; }
const std::vector<double>& Stream::expected_error() const { return state_->design.expected_error; }
std::size_t Stream::block() const { return state_->streamer.block(); }
std::size_t Stream::latency() const { return state_->streamer.latency(); }
std::size_t Stream::unreliable() const { return state_->streamer.unreliable(); }
std::size_t Stream::recovery() const { return state_->streamer.recovery(); }
bool Stream::realtime_safe() const { return state_->streamer.threads() == 1; }

}  // namespace mimofft

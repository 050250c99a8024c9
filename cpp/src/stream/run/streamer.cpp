#include "stream/run/streamer.hpp"

#include <algorithm>

#include "base/checks.hpp"
#include "base/denormals.hpp"
#include "base/rows.hpp"

namespace mimofft::detail {
namespace {

template <class Data>
Rows<Data> skip(Rows<Data> rows, std::size_t count) {
  using Byte = std::conditional_t<std::is_const_v<Data>, const char, char>;
  if (count == 0) return rows;
  rows.data =
      static_cast<Byte*>(rows.data) + static_cast<std::ptrdiff_t>(count) * rows.sample_stride;
  return rows;
}

InputRows readable(OutputRows rows) { return {rows.data, rows.row_stride, rows.sample_stride}; }

void require_chunk(std::size_t count) {
  if (count > std::size_t{1} << 40) refuse("a chunk may have up to 2**40 samples, got ", count);
}

}  // namespace

Streamer::Streamer(const StreamRequest& request)
    : design_(design_stream(request)),
      channels_(request.channels),
      signals_(request.bands.size()),
      dtype_(request.dtype),
      rate_(request.rate),
      kept_(2 * framing().length + 256),
      history_rows_(allocate_rows(history_, channels_, 2 * kept_, dtype_)),
      filled_(kept_) {}

std::size_t Streamer::outputs_until(std::uint64_t instant) const {
  const Ratio ratio = design_->ratio;
  return static_cast<std::size_t>(ratio.outputs_before(instant) - ratio.outputs_before(done_));
}

std::size_t Streamer::next_output_size(std::size_t count) const {
  require_chunk(count);
  if (received_ + count < next_frame_end()) return 0;
  return outputs_until(done_ + ((received_ + count - next_frame_end()) / block() + 1) * block());
}

std::size_t Streamer::max_output_size(std::size_t count) const {
  require_chunk(count);
  // A design can be swapped in only if its frame fits the history.
  return record_size(count + kept_ + framing().future);
}

std::size_t Streamer::flush_size() const { return outputs_until(received_); }

std::size_t Streamer::unreliable() const {
  const Reach reach = design_->reach;
  // A frame with room to spare was checked with more of the kernels' past than their reach.
  const auto spare = static_cast<std::int64_t>(reach.taps() / 4);
  return record_size(std::max(std::min(framing().lead(), reach.past + spare), reach.future));
}

std::size_t Streamer::recovery() const {
  return framing().length - std::min(framing().length, framing().future);
}

void Streamer::append(InputRows in, std::size_t count) {
  while (count > 0) {
    if (filled_ == 2 * kept_) {
      copy_rows(readable(skip(history_rows_, kept_)), history_rows_, channels_, kept_, dtype_);
      filled_ = kept_;
    }
    const std::size_t taken = std::min(count, 2 * kept_ - filled_);
    copy_rows(in, skip(history_rows_, filled_), channels_, taken, dtype_);
    in = skip(in, taken);
    count -= taken;
    filled_ += taken;
    received_ += taken;
  }
}

std::size_t Streamer::run_frame(OutputRows out, std::size_t most) {
  const FlushDenormals flush;
  const Ratio ratio = design_->ratio;
  const Wide ticks = ratio.outputs_before(done_) * ratio.inputs - Wide{done_} * ratio.outputs;
  const double offset =
      static_cast<double>(static_cast<std::uint64_t>(ticks)) / static_cast<double>(ratio.outputs);
  // Only a swap to a shorter latency leaves a frame overdue.
  const std::size_t start = filled_ - (received_ - next_frame_end()) - framing().length;
  const std::size_t count = std::min(most, outputs_until(done_ + block()));
  if (count > 0) {
    const InputRows outputs = design_->runner.run(readable(skip(history_rows_, start)), offset);
    copy_rows(outputs, out, signals_, count, output_dtype());
  }
  done_ += block();
  return count;
}

std::size_t Streamer::process(InputRows in, std::size_t count, OutputRows out) {
  std::size_t written = 0;
  for (std::size_t taken = 0;;) {
    while (received_ >= next_frame_end()) written += run_frame(skip(out, written), SIZE_MAX);
    if (taken == count) return written;
    const std::size_t step = std::min<std::size_t>(count - taken, next_frame_end() - received_);
    append(skip(in, taken), step);
    taken += step;
  }
}

std::size_t Streamer::flush(OutputRows out) {
  const std::size_t total = flush_size();
  const Complex zero;
  for (std::size_t written = 0; written < total;) {
    if (received_ < next_frame_end()) append({&zero, 0, 0}, next_frame_end() - received_);
    written += run_frame(skip(out, written), total - written);
  }
  reset();
  return total;
}

void Streamer::reset() {
  std::fill_n(history_.data(), history_.size(), 0);
  filled_ = kept_;
  received_ = done_ = 0;
}

void Streamer::seek(std::uint64_t blocks) {
  reset();
  received_ = done_ = blocks * block();
}

void Streamer::require_room_for(const Streamer& other) const {
  // The worst case, so that success does not depend on the moment.
  const std::size_t waiting = std::max<std::size_t>(latency(), received_ - done_);
  const std::size_t needed = other.framing().length + waiting - std::min(waiting, other.latency());
  if (needed > kept_) {
    refuse("the designs differ too much to swap: one needs the latest ", needed,
           " samples, and the other's stream keeps ", kept_,
           ". Make both with the same `block`, large enough to outweigh the kernels' lengths");
  }
  const std::uint64_t period = design_->ratio.inputs;
  if (other.framing().on_grid && (block() % period != 0 || done_ % period != 0)) {
    refuse("the designs' blocks of ", block(), " and ", other.block(),
           " samples do not line up. Make both with the same `block`");
  }
}

void Streamer::swap_design(Streamer& other) {
  const auto require_same = [](bool same, const char* what) {
    if (!same) refuse("streams must have the same ", what, " to swap");
  };
  const Ratio own = design_->ratio;
  const Ratio theirs = other.design_->ratio;
  require_same(channels_ == other.channels_ && signals_ == other.signals_, "shape of system");
  require_same(dtype_ == other.dtype_, "dtype");
  require_same(output_dtype() == other.output_dtype(), "output dtype");
  require_same(rate_ == other.rate_, "rate");
  require_same(own.outputs == theirs.outputs && own.inputs == theirs.inputs, "output_rate");
  require_room_for(other);
  other.require_room_for(*this);
  design_.swap(other.design_);
}

}  // namespace mimofft::detail

#include "stream/run/streamer.hpp"

#include <cmath>
#include <limits>

#include "base/checks.hpp"
#include "base/denormals.hpp"
#include "base/thread_pool.hpp"

namespace mimofft::detail {
namespace {

// A shorter slice, in values of all channels, takes less time than waking a thread does.
constexpr std::size_t least_slice = 1 << 15;

void require_chunk(std::size_t count) {
  if (count > std::size_t{1} << 40) refuse("a chunk may have up to 2**40 samples, got ", count);
}

std::unique_ptr<Runner> make_runner(const Filters& filters, const RunOptions& options) {
  check(options);
  const Reach reach = filters.reach();
  if (std::max(reach.past, reach.future) > static_cast<std::int64_t>(max_length)) {
    refuse("kernels may reach 2**30 samples either way, but with a lead of ",
           filters.kernels.lead(), " these reach ", std::max(reach.past, reach.future));
  }
  for (const double tap : filters.kernels.values()) {
    if (is_single(options.dtype) && std::abs(tap) > std::numeric_limits<float>::max()) {
      refuse("a tap of ", tap, " is beyond the range of float32; use double precision");
    }
  }
  return std::make_unique<Runner>(
      filters, choose_method(filters, options.block, options.dtype, options.threads),
      options.dtype);
}

/// With room to swap in a design that has longer kernels, or that chose a longer block.
std::size_t samples_to_keep(const Filters& filters, const Runner& runner,
                            const RunOptions& options) {
  const std::size_t needed = runner.block() + runner.lookback();
  const std::size_t spare = needed + std::min<std::size_t>(needed, 1 << 16) + 512;
  const std::size_t usual = options.block ? 0 : 2 * longest_default_block(filters) + 256;
  const std::size_t kept = std::max({needed + spare, runner.window(), usual, options.history});
  require_memory(2.0 * kept * filters.kernels.channels() * size_of(options.dtype),
                 join("a stream's history of ", kept, " samples").c_str());
  return kept;
}

}  // namespace

void check(const RunOptions& options) {
  require_floating(options.dtype);
  if (options.block) require_count("block", *options.block, max_length);
  require_count("threads", options.threads, max_channels);
}

Streamer::Streamer(const Filters& filters, const RunOptions& options)
    : channels_(filters.kernels.channels()),
      signals_(filters.kernels.inputs()),
      ratio_(filters.route.ratio),
      dtype_(options.dtype),
      reach_(filters.reach()),
      runner_(make_runner(filters, options)),
      history_(channels_, samples_to_keep(filters, *runner_, options), dtype_) {
  while (threads() < options.threads) {
    helpers_.push_back({Runner(filters, {runner_->method().clone(), block()}, dtype_),
                        History(channels_, runner_->window(), dtype_)});
  }
}

std::size_t Streamer::next_output_size(std::size_t count) const {
  require_chunk(count);
  const std::int64_t end = history_.received + static_cast<std::int64_t>(count);
  return runner_->outputs_of(history_.done, runner_->ready_blocks(history_.done, end));
}

std::size_t Streamer::flush_size() const {
  return ratio_.outputs_within(history_.done, history_.received - history_.done);
}

std::size_t Streamer::max_output_size(std::size_t count) const {
  require_chunk(count);
  // A design can be swapped in only if its block fits the history.
  return record_size(count + history_.kept() + runner_->future());
}

std::size_t Streamer::record_size(std::uint64_t count) const {
  const Wide size = ratio_.outputs_before(count);
  if (size > INT64_MAX) refuse("a record of ", count, " samples has more than 2**63 outputs");
  return static_cast<std::size_t>(size);
}

std::size_t Streamer::unreliable() const {
  return record_size(std::max<std::int64_t>({0, reach_.past, reach_.future}));
}

std::size_t Streamer::recovery() const {
  return std::max<std::int64_t>(0, runner_->block() + runner_->lookback() - runner_->future());
}

std::size_t Streamer::process(const InputRows& in, Dtype dtype, std::size_t count,
                              const OutputRows& out) {
  const FlushDenormals flush;
  if (!helpers_.empty()) {
    const std::size_t blocks = runner_->ready_blocks(history_.done, history_.received + count);
    // Every slice has to take in the samples before it again. Few blocks would share out unevenly.
    const std::size_t least = std::max(
        {least_slice / channels_, 4 * block(), 2 * static_cast<std::size_t>(runner_->lookback()),
         static_cast<std::size_t>(2 * (history_.received - history_.done))});
    const std::size_t slices = std::min(threads(), blocks / divide_up(least, block()));
    if (slices > 1) return process_in_slices({in, dtype, count, out}, blocks, slices);
  }
  return runner_->feed(history_, {in, dtype, count, out, SIZE_MAX, threads()});
}

std::size_t Streamer::process_in_slices(const Chunk& chunk, std::size_t blocks,
                                        std::size_t slices) {
  const std::int64_t start = history_.received;
  const std::int64_t done = history_.done;
  const auto first_block = [&](std::size_t slice) { return blocks * slice / slices; };
  const auto instant = [&](std::size_t slice) {
    return done + static_cast<std::int64_t>(first_block(slice) * block());
  };
  for_each_task(slices, slices, [&](std::size_t slice, std::size_t /*member*/) {
    const FlushDenormals flush;
    Runner& runner = slice == 0 ? *runner_ : helpers_[slice - 1].runner;
    History& history = slice == 0 ? history_ : helpers_[slice - 1].history;
    if (slice > 0) {
      history.restart(instant(slice) + runner.future() - runner.lookback());
      history.done = instant(slice);
    }
    const std::size_t count = instant(slice + 1) + runner.future() - history.received;
    runner.feed(history, {skip(chunk.in, history.received - start), chunk.dtype, count,
                          skip(chunk.out, runner.outputs_of(done, first_block(slice)))});
    runner.interrupt();
  });
  const std::size_t taken = history_.received - start;
  history_.append(chunk.in, chunk.dtype, taken, chunk.count - taken);
  history_.done = instant(slices);
  return runner_->outputs_of(done, blocks);
}

std::size_t Streamer::flush(OutputRows out) {
  const FlushDenormals flush;
  const std::size_t total = flush_size();
  const std::size_t waiting = history_.received - history_.done;
  const std::size_t zeros = divide_up(waiting, block()) * block() - waiting + runner_->future();
  const Complex zero;
  if (total > 0) runner_->feed(history_, {{&zero, 0, 0}, dtype_, zeros, out, total, threads()});
  seek(0);
  return total;
}

void Streamer::seek(std::uint64_t sample) {
  if (sample % block() != 0 || sample > std::uint64_t{1} << 62) {
    refuse("a stream can seek to a multiple of its block of ", block(), " up to 2**62, got ",
           sample);
  }
  history_.restart(static_cast<std::int64_t>(sample));
  runner_->interrupt();
}

void Streamer::require_room_for(const Streamer& other) const {
  // The worst case, so that success does not depend on the moment.
  const std::size_t waiting = std::max<std::size_t>(latency(), history_.received - history_.done);
  const std::size_t overdue = waiting - std::min(waiting, other.latency());
  const std::size_t needed = other.block() + other.runner_->lookback() + overdue;
  if (needed > history_.kept()) {
    refuse("the designs differ too much to swap: one needs the latest ", needed,
           " samples, and the other's stream keeps ", history_.kept(),
           ". Make both with the same `block`, large enough to outweigh the kernels' lengths");
  }
  const std::size_t period = other.runner_->method().period();
  if (block() % period != 0 || history_.done % period != 0) {
    refuse("the designs' blocks of ", block(), " and ", other.block(),
           " samples do not line up. Make both with the same `block`");
  }
}

void Streamer::swap_filters(Streamer& other) {
  const auto require_same = [](bool same, const char* what) {
    if (!same) refuse("streams must have the same ", what, " to swap");
  };
  require_same(channels_ == other.channels_ && signals_ == other.signals_, "shape of system");
  require_same(dtype_ == other.dtype_, "dtype");
  require_same(output_dtype() == other.output_dtype(), "output dtype");
  require_same(ratio_.outputs == other.ratio_.outputs && ratio_.samples == other.ratio_.samples,
               "output_rate");
  require_same(threads() == other.threads(), "threads");
  require_room_for(other);
  other.require_room_for(*this);
  std::swap(reach_, other.reach_);
  runner_.swap(other.runner_);
  helpers_.swap(other.helpers_);
  runner_->interrupt();
  other.runner_->interrupt();
}

}  // namespace mimofft::detail

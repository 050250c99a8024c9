#include "stream/run/runner.hpp"

namespace mimofft::detail {
namespace {

constexpr double samples_per_run = 768;
constexpr double most_outputs_per_run = 1 << 14;

std::size_t blocks_per_run(Ratio ratio, std::size_t period, std::size_t block) {
  // Enough periods to fill a direct filter's lanes.
  const double wanted = std::max(samples_per_run, 64.0 * static_cast<double>(period));
  const double samples = std::min({wanted, most_outputs_per_run / ratio.value(), 0x1p14});
  return std::max<std::size_t>(1, static_cast<std::size_t>(samples) / block);
}

/// Whether a method can take the rows where they are.
template <class Data>
bool are_lines(const Rows<Data>& rows, Dtype dtype) {
  const std::uintptr_t bits =
      reinterpret_cast<std::uintptr_t>(rows.data) | static_cast<std::uintptr_t>(rows.row_stride);
  return rows.sample_stride == static_cast<std::ptrdiff_t>(size_of(dtype)) &&
         (bits & (is_single(dtype) ? 3U : 7U)) == 0;
}

template <class Data>
Lines<Data> as_lines(const Rows<Data>& rows, Dtype dtype) {
  return {rows.data, is_single(dtype) ? rows.row_stride / 4 : rows.row_stride / 8};
}

}  // namespace

Runner::Runner(const Filters& filters, Choice choice, Dtype dtype)
    : method_(std::move(choice.method)),
      ratio_(filters.route.ratio),
      dtype_(dtype),
      output_dtype_(filters.kernels.is_real() ? dtype : as_complex(dtype)),
      block_(static_cast<std::int64_t>(choice.block)),
      // Outputs never run ahead of the input, even if the system does.
      future_(std::max<std::int64_t>(0, filters.reach().future)),
      lookback_(static_cast<std::int64_t>(method_->lookback())),
      per_block_(choice.block % ratio_.samples == 0 ? ratio_.outputs_within(0, choice.block) : 0),
      blocks_per_run_(blocks_per_run(ratio_, method_->period(), choice.block)),
      short_(window() <= 1 << 15 && 4 * static_cast<std::size_t>(lookback_) <= window()),
      reader_(filters.kernels.channels(), dtype_),
      writer_(filters.kernels.inputs(), output_dtype_),
      samples_(filters.kernels.channels(), short_ ? window() : 0, dtype),
      outputs_(filters.kernels.inputs(), ratio_.outputs_within(0, blocks_per_run_ * block_),
               output_dtype_) {}

std::size_t Runner::feed(History& history, Chunk&& chunk) {
  const std::size_t room = chunk.room;
  const std::int64_t start = history.received;
  const std::int64_t end = start + static_cast<std::int64_t>(chunk.count);
  const auto reach = static_cast<std::int64_t>(std::min(window(), history.kept()));
  // Only a swap to a shorter latency leaves blocks overdue.
  run_waiting(history, chunk);
  while (history.received < end) {
    const std::int64_t oldest = history.done + future_ - lookback_;
    std::int64_t until = std::min(end, oldest + reach);
    if (until < end && oldest >= start &&
        (short_ || (chunk.dtype == dtype_ && are_lines(chunk.in, dtype_)))) {
      run_in_chunk(history, chunk, start);
      until = std::min(end, history.done + future_ - lookback_ + reach);
    }
    history.append(chunk.in, chunk.dtype, history.received - start, until - history.received);
    run_waiting(history, chunk);
  }
  return room - chunk.room;
}

inline void Runner::run_waiting(History& history, Chunk& chunk) {
  if (const std::size_t blocks = ready_blocks(history.done, history.received)) {
    run(history, history.from(history.done + future_), blocks, chunk);
  }
}

// Goes past the history, which then gets only the samples that it keeps.
void Runner::run_in_chunk(History& history, Chunk& chunk, std::int64_t start) {
  const auto safe_end = start + static_cast<std::int64_t>(chunk.count - most_lanes);
  std::size_t blocks = ready_blocks(history.done, safe_end);
  if (blocks > 0 && chunk.dtype == dtype_ && are_lines(chunk.in, dtype_)) {
    run(history, as_lines(skip(chunk.in, history.done + future_ - start), dtype_), blocks, chunk);
    return;
  }
  for (std::size_t step = 0; blocks > 0; blocks -= step) {
    step = std::min(blocks, blocks_per_run_);
    reader_.read(chunk.in, chunk.dtype, history.done + future_ - lookback_ - start,
                 lookback_ + step * block_, samples_.lines<void>());
    run(history, samples_.lines<const void>(lookback_), step, chunk);
  }
}

void Runner::run(History& history, Lines<const void> samples, std::size_t blocks, Chunk& chunk) {
  if (!resumed_) {
    method_->resume(samples, history.done, history.done + future_ - history.origin);
    resumed_ = true;
  }
  const bool in_place = chunk.out.data != nullptr && are_lines(chunk.out, output_dtype_) &&
                        outputs_of(history.done, blocks) <= chunk.room;
  for (std::size_t step = 0; blocks > 0; blocks -= step) {
    step = in_place ? blocks : std::min(blocks, blocks_per_run_);
    std::size_t outputs = outputs_of(history.done, step);
    method_->run(samples, step * block_,
                 in_place ? as_lines(chunk.out, output_dtype_) : outputs_.lines<void>(), outputs,
                 chunk.threads);
    if (!in_place) {
      outputs = std::min(outputs, chunk.room);
      writer_.write(outputs_.lines<const void>(), outputs, chunk.out);
    }
    samples.data = advance(samples.data, step * block_, size_of(dtype_));
    history.done += static_cast<std::int64_t>(step) * block_;
    chunk.out.data = advance(chunk.out.data, outputs, chunk.out.sample_stride);
    chunk.room -= outputs;
  }
}

}  // namespace mimofft::detail

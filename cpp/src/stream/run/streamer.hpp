#pragma once

#include <vector>

#include "stream/run/runner.hpp"

namespace mimofft::detail {

struct RunOptions {
  std::optional<std::size_t> block;
  Dtype dtype = Dtype::float64;
  std::size_t threads = 1;

  /// The least number of samples to keep.
  std::size_t history = 0;
};

/// Runs filters on a stream of samples. Blocks depend on the count of samples alone, so the chunks
/// leave no trace in the output. One thread at a time may use it.
class Streamer {
 public:
  Streamer(const Filters& filters, const RunOptions& options);

  /// What `process` would write for `count` more samples, and what `flush` would.
  [[nodiscard]] std::size_t next_output_size(std::size_t count) const;
  [[nodiscard]] std::size_t flush_size() const;

  /// A bound on both, whatever the state.
  [[nodiscard]] std::size_t max_output_size(std::size_t count) const;

  /// All the outputs of a record of `count` samples.
  [[nodiscard]] std::size_t record_size(std::uint64_t count) const;

  /// The samples may be of any type that `copy_rows` converts to `dtype()`.
  std::size_t process(const InputRows& in, Dtype dtype, std::size_t count, const OutputRows& out);

  /// Ends the record as if zeros followed, and resets.
  std::size_t flush(OutputRows out);

  /// Resets, as if `sample` zeros had come in and their outputs had gone out. They are whole
  /// blocks.
  void seek(std::uint64_t sample);

  /// Exchanges the filters. Each streamer keeps its samples and its place in time.
  void swap_filters(Streamer& other);

  /// With which another streamer would be like this one.
  [[nodiscard]] RunOptions options() const { return {block(), dtype_, threads(), history_.kept()}; }

  [[nodiscard]] std::size_t channels() const { return channels_; }
  [[nodiscard]] std::size_t signals() const { return signals_; }
  [[nodiscard]] Dtype dtype() const { return dtype_; }
  [[nodiscard]] Dtype output_dtype() const { return runner_->output_dtype(); }
  [[nodiscard]] std::size_t threads() const { return 1 + helpers_.size(); }
  [[nodiscard]] std::size_t block() const { return runner_->block(); }
  [[nodiscard]] std::size_t latency() const { return block() + runner_->future() - 1; }
  [[nodiscard]] std::size_t unreliable() const;
  [[nodiscard]] std::size_t recovery() const;

 private:
  struct Helper {
    Runner runner;
    History history;
  };

  std::size_t process_in_slices(const Chunk& chunk, std::size_t blocks, std::size_t slices);
  void require_room_for(const Streamer& other) const;

  std::size_t channels_;
  std::size_t signals_;
  Ratio ratio_;
  Dtype dtype_;

  // What a swap exchanges.
  Reach reach_;
  std::unique_ptr<Runner> runner_;
  std::vector<Helper> helpers_;

  History history_;
};

/// Refuses what is out of range, which a design can do before it starts.
void check(const RunOptions& options);

}  // namespace mimofft::detail

#pragma once

#include "stream/run/choice.hpp"
#include "stream/run/history.hpp"

namespace mimofft::detail {

/// Samples on their way in, and where their outputs go.
struct Chunk {
  InputRows in;
  Dtype dtype;
  std::size_t count;
  OutputRows out;
  std::size_t room = SIZE_MAX;  ///< Outputs beyond this are dropped
  std::size_t threads = 1;
};

/// Takes chunks of any size and layout through a method, on one thread's state.
class Runner {
 public:
  Runner(const Filters& filters, Choice choice, Dtype dtype);

  /// Appends the chunk to the history, and writes the outputs that it completes. Returns how many.
  std::size_t feed(History& history, Chunk&& chunk);

  /// The next run does not follow the last.
  void interrupt() { resumed_ = false; }

  /// How many blocks are complete once the samples before `received` are in.
  [[nodiscard]] std::size_t ready_blocks(std::int64_t done, std::int64_t received) const {
    const std::int64_t waiting = received - done - future_;
    if (waiting < 2 * block_) return waiting < block_ ? 0 : 1;
    return block_ == 1 ? waiting : waiting / block_;
  }

  [[nodiscard]] std::size_t outputs_of(std::int64_t done, std::size_t blocks) const {
    return per_block_ > 0 ? blocks * per_block_ : ratio_.outputs_within(done, blocks * block_);
  }

  [[nodiscard]] const Method& method() const { return *method_; }
  [[nodiscard]] std::int64_t block() const { return block_; }
  [[nodiscard]] std::int64_t future() const { return future_; }
  [[nodiscard]] std::int64_t lookback() const { return lookback_; }
  [[nodiscard]] Dtype output_dtype() const { return output_dtype_; }

  /// The history with which it runs at full speed.
  [[nodiscard]] std::size_t window() const { return lookback_ + blocks_per_run_ * block_; }

 private:
  void run_waiting(History& history, Chunk& chunk);
  void run_in_chunk(History& history, Chunk& chunk, std::int64_t start);
  void run(History& history, Lines<const void> samples, std::size_t blocks, Chunk& chunk);

  std::unique_ptr<Method> method_;
  Ratio ratio_;
  Dtype dtype_;
  Dtype output_dtype_;
  std::int64_t block_;
  std::int64_t future_;
  std::int64_t lookback_;
  std::size_t per_block_;  // Outputs, or 0 if their number varies
  std::size_t blocks_per_run_;
  bool short_;  // Copying the lookback again for every run costs little
  Copier reader_;
  Copier writer_;
  OwnRows samples_;
  OwnRows outputs_;
  bool resumed_ = false;
};

}  // namespace mimofft::detail

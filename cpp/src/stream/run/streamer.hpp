#pragma once

#include <cstdint>
#include <memory>

#include "stream/design/design.hpp"

namespace mimofft::detail {

/// Cuts chunks of any size into a design's frames. Frames depend on the count of samples alone, so
/// the chunks leave no trace in the output. One thread at a time may use it.
class Streamer {
 public:
  explicit Streamer(const StreamRequest& request);

  /// What `process` would write for `count` more samples, and what `flush` would.
  [[nodiscard]] std::size_t next_output_size(std::size_t count) const;
  [[nodiscard]] std::size_t flush_size() const;

  /// A bound on both, whatever the state.
  [[nodiscard]] std::size_t max_output_size(std::size_t count) const;

  /// All the outputs of a record of `count` samples.
  [[nodiscard]] std::size_t record_size(std::size_t count) const {
    return static_cast<std::size_t>(design_->ratio.outputs_before(count));
  }

  std::size_t process(InputRows in, std::size_t count, OutputRows out);

  /// Ends the record as if zeros followed, and resets.
  std::size_t flush(OutputRows out);
  void reset();

  /// Resets, as if `blocks` blocks of zeros had come in and their outputs had gone out.
  void seek(std::uint64_t blocks);

  /// Exchanges the designs. Each streamer keeps its samples and its place in time.
  void swap_design(Streamer& other);

  [[nodiscard]] std::size_t channels() const { return channels_; }
  [[nodiscard]] std::size_t signals() const { return signals_; }
  [[nodiscard]] Dtype dtype() const { return dtype_; }
  [[nodiscard]] Dtype output_dtype() const { return design_->runner.output_dtype(); }
  [[nodiscard]] double attenuation() const { return design_->attenuation; }
  [[nodiscard]] bool allocates() const { return design_->allocates; }
  [[nodiscard]] std::size_t block() const { return framing().block; }
  [[nodiscard]] std::size_t latency() const { return block() + framing().future - 1; }
  [[nodiscard]] std::size_t unreliable() const;
  [[nodiscard]] std::size_t recovery() const;

 private:
  [[nodiscard]] const Framing& framing() const { return design_->runner.framing(); }
  [[nodiscard]] std::uint64_t next_frame_end() const { return done_ + latency() + 1; }
  [[nodiscard]] std::size_t outputs_until(std::uint64_t instant) const;
  void append(InputRows in, std::size_t count);
  std::size_t run_frame(OutputRows out, std::size_t most);
  void require_room_for(const Streamer& other) const;

  std::unique_ptr<StreamDesign> design_;
  std::size_t channels_;
  std::size_t signals_;
  Dtype dtype_;
  double rate_;

  // The history always holds the latest `kept_` samples, which leaves room to swap in a design
  // with a longer frame. It has space for as many again, and moves them back when that is full.
  std::size_t kept_;
  Buffer<char> history_;
  OutputRows history_rows_;
  std::size_t filled_ = 0;

  std::uint64_t received_ = 0;
  std::uint64_t done_ = 0;  ///< The outputs before this sample's instant have been written
};

}  // namespace mimofft::detail

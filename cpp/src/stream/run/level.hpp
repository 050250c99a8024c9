#pragma once

#include <array>
#include <vector>

#include "stream/run/method.hpp"
#include "stream/run/polyphase.hpp"
#include "stream/run/twisted_fft.hpp"

namespace mimofft::detail {

/// `count` partitions of `span` taps each, from tap `offset` on, all in periods. Every `hop` they
/// are convolved by transforms of `size`. The hop is a multiple of the block, and the offset is at
/// least 2 (hop - block), which leaves a whole hop to do the work in.
struct Partitions {
  std::size_t offset = 0;
  std::size_t hop = 0;
  std::size_t size = 0;
  std::size_t span = 0;  ///< At most size - hop + 1, and a multiple of the hop unless `count` is 1
  std::size_t count = 0;

  /// The share of a job's time that the products take.
  double products = 0.5;
};

/// Uniformly partitioned overlap-save. Job j takes the samples before period j x hop, and gives the
/// results for a hop from (j + 1) hop - 2 block on. It is cut into steps, each due at some block.
template <class T>
class Level {
 public:
  /// The samples from period `time` on.
  struct Input {
    Lines<const T> samples;
    std::int64_t time;
    std::size_t threads;
  };

  Level(const Polyphase& filters, const Partitions& partitions, std::size_t block);

  /// In periods, from a block's start.
  [[nodiscard]] std::size_t lookback() const;

  /// All but the `known` periods before the input's time are zero.
  void resume(const Input& input, std::size_t known);

  /// The results from period `time` on. Lowers `count` to as many as lie together.
  Lines<const T> results(const Input& input, std::int64_t time, std::size_t& count) {
    if (time >= start_of(reading_ + 1)) ++reading_;
    while (job_ <= reading_) work(input, INT64_MAX);
    count = std::min<std::size_t>(count, start_of(reading_ + 1) - time);
    if (reading_ < first_job_) return {zeros(), 0};
    return {results_of(reading_) + size_ - (start_of(reading_ + 1) - time),
            static_cast<std::ptrdiff_t>(stride_)};
  }

  /// Does the steps that are due once the samples before period `time` are in.
  void keep_up(const Input& input, std::int64_t time) {
    if (time - job_ * hop_ >= tables_->steps[step_].due) work(input, time - job_ * hop_);
  }

  /// The rows of results that are not all zero.
  [[nodiscard]] const std::vector<std::uint32_t>& rows() const { return tables_->rows; }

 private:
  enum Stage : std::uint8_t { split, forward, multiply, inverse };
  struct Step {
    Stage stage;
    std::uint32_t row;
    std::uint32_t part;
    std::uint32_t due;
  };
  /// A stage's steps, as tasks that are independent of each other.
  struct Tasks {
    std::size_t first;
    std::size_t count;
    std::size_t steps_each;
  };
  struct Tables {
    Tables(const Polyphase& filters, const Partitions& partitions, std::size_t block);
    void transform_taps(const Polyphase& filters, const Partitions& partitions);
    void schedule(const Polyphase& filters, const Partitions& partitions, std::size_t block);

    const FilterLoops<T>& loops;
    TwistedFft<T> fft;
    std::vector<std::uint32_t> rows;
    std::vector<std::uint32_t> ends;
    std::vector<std::uint32_t> sources;  ///< As partition x rows in + row
    Buffer<T> weights;
    Scratch<T> zeros;
    std::size_t periods_per_split = 0;
    std::size_t strips = 0;
    std::size_t strips_per_step = 0;
    std::vector<Step> steps;
    std::array<Tasks, 4> tasks{};
  };

  [[nodiscard]] std::int64_t start_of(std::int64_t job) const {
    return (job + 1) * hop_ - 2 * block_;
  }
  [[nodiscard]] const T* zeros() const { return tables_->zeros.data(); }
  T* results_of(std::int64_t job) { return results_.data() + (job % 2 == 0 ? 0 : second_results_); }
  T* spectra_of(std::int64_t job);
  void begin_job();
  void work(const Input& input, std::int64_t elapsed);
  void run_step(const Input& input, const Step& step);

  std::shared_ptr<const Tables> tables_;
  std::int64_t block_;
  std::int64_t hop_;
  std::int64_t shift_;  // A job's frame ends this long before the job starts
  std::size_t size_;
  std::size_t stride_;
  std::size_t ways_;
  std::size_t rows_in_;
  std::int64_t hops_per_span_;
  std::int64_t kept_jobs_;

  Scratch<T> spectra_;  // [job, in a ring][row]
  std::vector<const T*> sources_;
  T* newest_ = nullptr;
  std::size_t second_results_;
  Scratch<T> results_;

  std::int64_t first_job_ = 0;  // Earlier ones saw only zeros
  std::int64_t reading_ = 0;
  std::int64_t job_ = 0;
  std::size_t step_ = 0;
};

/// Whether any of the filters has a tap there.
bool has_taps(const Polyphase& filters, const Partitions& partitions);

}  // namespace mimofft::detail

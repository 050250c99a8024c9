#pragma once

#include "stream/run/copier.hpp"

namespace mimofft::detail {

/// Zeroed rows of `count` values, with a vector to spare.
class OwnRows {
 public:
  OwnRows(std::size_t rows, std::size_t count, Dtype dtype)
      : value_size_(static_cast<std::ptrdiff_t>(size_of(dtype))),
        stride_(static_cast<std::ptrdiff_t>(padded<char>((count + most_lanes) * value_size_))),
        reals_(stride_ / (is_single(dtype) ? 4 : 8)),
        bytes_(rows * stride_) {}

  /// From value `index` on.
  [[nodiscard]] OutputRows rows(std::size_t index = 0) { return {at(index), stride_, value_size_}; }
  [[nodiscard]] InputRows readable(std::size_t index = 0) {
    return {at(index), stride_, value_size_};
  }
  template <class Void>
  [[nodiscard]] Lines<Void> lines(std::size_t index = 0) {
    return {at(index), reals_};
  }

 private:
  char* at(std::size_t index) { return bytes_.data() + index * value_size_; }

  std::ptrdiff_t value_size_;
  std::ptrdiff_t stride_;
  std::ptrdiff_t reals_;
  Scratch<char> bytes_;
};

template <class Data>
Rows<Data> skip(Rows<Data> rows, std::size_t count) {
  if (count > 0) rows.data = advance(rows.data, count, rows.sample_stride);
  return rows;
}

/// A stream's latest `kept()` samples, always in one piece, and its place in time.
class History {
 public:
  History(std::size_t channels, std::size_t kept, Dtype dtype);

  [[nodiscard]] std::size_t kept() const { return kept_; }

  /// Forgets all samples. The next is number `sample`.
  void restart(std::int64_t sample);

  /// Takes `count` samples of each row, from sample `first` on.
  void append(const InputRows& in, Dtype dtype, std::size_t first, std::size_t count);

  /// The rows from sample number `sample` on.
  [[nodiscard]] Lines<const void> from(std::int64_t sample) {
    return rows_.lines<const void>(filled_ - (received - sample));
  }

  std::int64_t origin = 0;  ///< The samples before this one are zero
  std::int64_t received = 0;
  std::int64_t done = 0;  ///< The outputs before this sample's instant have been written

 private:
  std::size_t channels_;
  Dtype dtype_;
  Copier copier_;
  std::size_t kept_;
  std::size_t lap_;
  OwnRows rows_;
  std::size_t filled_;
};

}  // namespace mimofft::detail

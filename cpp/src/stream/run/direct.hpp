#pragma once

#include <vector>

#include "simd/instruction_set.hpp"
#include "stream/run/method.hpp"
#include "stream/run/polyphase.hpp"

namespace mimofft::detail {

/// The polyphase filters' taps before `end`, in the time domain, with a period in each lane. Taps
/// that are zero cost nothing.
template <class T>
class Direct {
 public:
  /// A call takes up to `tile` periods.
  Direct(const Polyphase& filters, std::size_t end, std::size_t tile);

  /// In periods.
  [[nodiscard]] std::size_t lookback() const { return lookback_; }

  /// Writes whole vectors to every row of `sums`.
  void run(Lines<const T> samples, std::size_t count, Lines<T> sums);

 private:
  struct Source {
    std::size_t row;
    std::size_t delay;
  };
  struct GroupSize {
    std::size_t rows;
    std::size_t terms;
  };
  struct Tables {
    std::vector<GroupSize> groups;
    std::vector<Source> sources;
    std::vector<T> weights;
    std::vector<std::size_t> channels;  ///< Those that are read
  };
  static Tables tabulate(const Polyphase& filters, std::size_t end);

  const FilterLoops<T>* loops_;
  std::size_t ways_;
  std::size_t lookback_;
  std::size_t least_delay_;
  std::shared_ptr<const Tables> tables_;

  std::vector<std::ptrdiff_t> offsets_;  // Of the sources, in rows at `offsets_stride_`
  std::ptrdiff_t offsets_stride_ = PTRDIFF_MIN;
  std::size_t split_stride_;
  Scratch<T> split_;
};

}  // namespace mimofft::detail

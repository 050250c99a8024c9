#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "base/memory.hpp"
#include "fft/lanes.hpp"
#include "simd/instruction_set.hpp"
#include "simd/lanes/loops.hpp"

namespace mimofft::detail {

enum class Direction : std::uint8_t { forward, inverse };

/// The stages of an FFT whose points are vectors, from natural order in time to digit-reversed
/// order in frequency or back. The stages are listed from time to frequency.
template <class T>
class StageList {
 public:
  struct Stage {
    typename Butterflies<T>::Stage loop;
    std::size_t radix;
    std::size_t blocks;
    std::size_t columns;
    std::size_t twiddles;  ///< Their offset among a group's
    std::size_t twiddle_size;
    Buffer<T> roots;
  };

  /// Bin k of a lane is bin p + D k of the whole row. `reach` is given if the points are adjacent,
  /// and an inverse may then take the bins outside -`reach` to `reach` - 1 as zero.
  StageList(const Loops<T>& loops, Direction direction, const Lanes& lanes,
            const std::vector<std::size_t>& radices, std::optional<std::size_t> reach);

  [[nodiscard]] const std::vector<Stage>& stages() const { return stages_; }
  [[nodiscard]] const T* twiddles(std::size_t group) const {
    return twiddles_.data() + group * group_twiddles_;
  }

  /// The point that holds each bin.
  [[nodiscard]] std::vector<std::uint32_t> positions() const;
  [[nodiscard]] std::size_t bytes() const { return twiddles_.bytes(); }

 private:
  std::vector<Stage> stages_;
  std::size_t group_twiddles_ = 0;
  Buffer<T> twiddles_;
};

/// The FFTs of all rows of a group.
template <class T>
class LaneStages {
 public:
  LaneStages(const Loops<T>& loops, Direction direction, const Lanes& lanes, std::size_t points,
             std::size_t rows, std::size_t row_stride, std::size_t reach);

  /// The forward transform works in place. The inverse may, and else leaves `from` as it is.
  void operator()(std::size_t group, const T* from, T* to, Fetch& fetch) const {
    const T* twiddles = list_.twiddles(group);
    for (const Step& step : steps_) {
      step.loop(*step.sweep, step.roots, twiddles + step.twiddles,
                (step.opens ? from : to) + step.offset, to + step.offset, fetch);
    }
  }

  [[nodiscard]] std::vector<std::uint32_t> positions() const { return list_.positions(); }
  [[nodiscard]] std::size_t bytes() const { return list_.bytes() + steps_.size() * sizeof(Step); }

 private:
  /// One call of a stage's loop.
  struct Step {
    typename Butterflies<T>::Stage loop;
    const StageSweep* sweep;
    const T* roots;
    std::size_t twiddles;
    std::size_t offset;
    bool opens;  ///< Whether it is the first to read its points
  };

  /// Lists the steps of one block, depth first, from time to frequency.
  void add_block(std::size_t depth, std::size_t block, std::size_t offset);

  StageList<T> list_;
  std::size_t row_stride_;
  std::size_t cached_depth_ = 0;  // From this stage on a block fits in the L1 cache
  std::size_t rows_together_;
  std::vector<StageSweep> sweeps_;
  std::vector<Step> steps_;
};

}  // namespace mimofft::detail

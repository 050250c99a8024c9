#pragma once

#include <algorithm>
#include <array>

#include "simd/instruction_set.hpp"
#include "stream/run/ratio.hpp"

namespace mimofft::detail {

/// Finds the outputs' instants among samples that come `factor` times as fast as the stream's. It
/// counts in integers, which doubles hold exactly.
template <class T>
class Clock {
 public:
  Clock(Ratio ratio, std::size_t factor, std::size_t pieces)
      : loops_(&choose_filter_loops<T>()),
        ratio_(ratio),
        factor_(factor),
        pieces_per_tick_(static_cast<double>(pieces) / static_cast<double>(ratio.outputs)) {
    for (std::size_t k = 0; k <= tile; ++k) {
      const Wide ticks = Wide{ratio.samples} * factor * k;
      // No block is long enough to reach the limit, but what lies beyond it is converted too.
      wholes_.at(k) = static_cast<double>(std::min<Wide>(ticks / ratio.outputs, INT32_MAX - 1));
      gaps_.at(k) = static_cast<double>(ratio.outputs - ticks % ratio.outputs);
      steps_.at(k) = static_cast<std::int64_t>(ticks / ratio.outputs);
    }
  }

  void resume(std::uint64_t instant) {
    const Wide ticks =
        (ratio_.outputs_before(instant) * ratio_.samples - Wide{instant} * ratio_.outputs) *
        factor_;
    sample_ = static_cast<std::int64_t>(ticks / ratio_.outputs);
    rest_ = static_cast<double>(ticks % ratio_.outputs);
  }

  /// Calls visit(sample, places, first, count) for `outputs` instants, a tile at a time, and moves
  /// on by `samples` of the stream's. The places count from `sample`.
  template <class Visit>
  void run(std::size_t samples, std::size_t outputs, const Visit& visit) {
    const auto ticks = static_cast<double>(ratio_.outputs);
    const Places<T> places{samples_.data(), pieces_.data(), fractions_.data()};
    for (std::size_t first = 0; first < outputs; first += tile) {
      const std::size_t count = std::min(tile, outputs - first);
      loops_->locate({wholes_.data(), gaps_.data(), rest_, ticks, pieces_per_tick_}, count, places);
      visit(sample_, places, first, count);
      rest_ -= gaps_[count];
      sample_ += steps_[count] + (rest_ < 0 ? 0 : 1);
      if (rest_ < 0) rest_ += ticks;
    }
    sample_ -= static_cast<std::int64_t>(samples * factor_);
  }

 private:
  static constexpr std::size_t tile = 128;

  const FilterLoops<T>* loops_;
  Ratio ratio_;
  std::size_t factor_;
  double pieces_per_tick_;
  std::int64_t sample_ = 0;
  double rest_ = 0;
  std::array<std::int32_t, tile> samples_{};
  std::array<std::int32_t, tile> pieces_{};
  std::array<T, tile> fractions_{};
  std::array<double, tile + most_lanes> wholes_{};
  std::array<double, tile + most_lanes> gaps_{};
  std::array<std::int64_t, tile + 1> steps_{};
};

}  // namespace mimofft::detail

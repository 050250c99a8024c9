#include "fft/lane_stages.hpp"

#include <algorithm>
#include <functional>
#include <numeric>

#include "base/roots_of_unity.hpp"
#include "fft/cost_model.hpp"

namespace mimofft::detail {
namespace {

template <class T>
T* put(T* next, Complex root, Direction direction) {
  next[0] = static_cast<T>(root.real());
  next[1] = static_cast<T>(direction == Direction::forward ? -root.imag() : root.imag());
  return next + 2;
}

/// Turns a vector of twiddles into the two that a strided stage reads, and returns their end.
template <class T>
T* spread(T* twiddles, std::size_t vector) {
  for (std::size_t at = 0; at < vector; at += 2) {
    twiddles[vector + at] = -twiddles[at + 1];
    twiddles[vector + at + 1] = twiddles[at + 1];
    twiddles[at + 1] = twiddles[at];
  }
  return twiddles + 2 * vector;
}

template <class T>
Buffer<T> direct_roots(std::size_t radix, Direction direction) {
  const RootsOfUnity roots(radix);
  const std::size_t half = radix / 2;
  Buffer<T> table(2 * half * bins_together * divide_up(half, bins_together));
  T* next = table.data();
  for (std::size_t first = 1; first <= half; first += bins_together) {
    for (std::size_t j = 1; j <= half; ++j) {
      for (std::size_t k = first; k < first + bins_together; ++k) {
        next = put(next, roots[j * k % radix], direction);
      }
    }
  }
  return table;
}

/// The bin, among those that the stages before `end` tell apart, of each of their blocks.
template <class Stage>
std::vector<std::uint32_t> block_bins(const Stage* stage, const Stage* end) {
  std::vector<std::uint32_t> bins{0};
  for (; stage != end; ++stage) {
    std::vector<std::uint32_t> finer;
    finer.reserve(bins.size() * stage->radix);
    for (const std::uint32_t bin : bins) {
      for (std::size_t digit = 0; digit < stage->radix; ++digit) {
        finer.push_back(bin + digit * stage->blocks);
      }
    }
    bins = std::move(finer);
  }
  return bins;
}

}  // namespace

// A block holds the bins of one residue modulo D x blocks. Turning its rows by that residue, before
// their DFT, leaves one twiddle for all columns of a row.
template <class T>
StageList<T>::StageList(const Loops<T>& loops, Direction direction, const Lanes& lanes,
                        const std::vector<std::size_t>& radices, std::optional<std::size_t> reach) {
  const std::size_t points =
      std::accumulate(radices.begin(), radices.end(), std::size_t{1}, std::multiplies());
  const std::size_t vector = 2 * lanes.width;
  const auto way = static_cast<std::size_t>(direction);
  std::size_t blocks = 1;
  for (const std::size_t radix : radices) {
    Stage stage{nullptr, radix, blocks, points / blocks / radix, group_twiddles_, vector, {}};
    const Butterflies<T>& own = butterflies_of(loops, radix);
    if (reach && stage.columns == 1 && own.last[way] != nullptr) {
      const std::size_t level = pruning_of(own, divide_up(*reach, blocks));
      const bool pruned = direction == Direction::inverse && level < std::size(own.pruned);
      stage.loop = pruned ? own.pruned[level] : own.last[way];
    } else {
      const bool unrolled = own.strided[way] != nullptr;
      stage.loop = (unrolled ? own : loops.lanes->butterflies[0]).strided[way];
      stage.twiddle_size = 2 * vector;
      if (!unrolled) stage.roots = direct_roots<T>(radix, direction);
    }
    group_twiddles_ += blocks * (radix - 1) * stage.twiddle_size;
    blocks *= radix;
    stages_.push_back(std::move(stage));
  }
  twiddles_ = Buffer<T>(lanes.groups() * group_twiddles_ + 1);
  twiddles_.data()[twiddles_.size() - 1] = 0;
  const RootsOfUnity roots(lanes.modulus * points);
  for (const Stage& stage : stages_) {
    const std::vector<std::uint32_t> bins = block_bins(stages_.data(), &stage);
    for (std::size_t group = 0; group < lanes.groups(); ++group) {
      T* next = twiddles_.data() + group * group_twiddles_ + stage.twiddles;
      for (const std::size_t bin : bins) {
        for (std::size_t row = 1; row < stage.radix; ++row) {
          for (std::size_t lane = 0; lane < lanes.width; ++lane) {
            const std::size_t residue = lanes.residue(group, lane) + lanes.modulus * bin;
            next = put(next, roots[residue * row * stage.columns], direction);
          }
          if (stage.twiddle_size > vector) next = spread(next - vector, vector);
        }
      }
    }
  }
}

template <class T>
std::vector<std::uint32_t> StageList<T>::positions() const {
  const std::vector<std::uint32_t> bins =
      block_bins(stages_.data(), stages_.data() + stages_.size());
  std::vector<std::uint32_t> points(bins.size());
  for (std::size_t point = 0; point < bins.size(); ++point) points[bins[point]] = point;
  return points;
}

template <class T>
LaneStages<T>::LaneStages(const Loops<T>& loops, Direction direction, const Lanes& lanes,
                          std::size_t points, std::size_t rows, std::size_t row_stride,
                          std::size_t reach)
    : list_(loops, direction, lanes, CostModel<T>(loops).lane_stages(points, reach).radices, reach),
      row_stride_(row_stride) {
  const std::size_t vector = 2 * loops.width;
  const std::size_t cached_points = l1_bytes / 2 / sizeof(T) / vector;
  const auto& stages = list_.stages();
  while (cached_depth_ + 1 < stages.size() &&
         points / stages[cached_depth_].blocks > cached_points) {
    ++cached_depth_;
  }
  rows_together_ = stages.size() == 1 ? rows : std::max<std::size_t>(1, cached_points / points);
  while (rows % rows_together_ != 0) --rows_together_;
  const auto loop = [](std::size_t count, std::size_t stride, std::size_t twiddles) {
    const auto data = static_cast<std::ptrdiff_t>(stride);
    return StageSweep::Loop{count, data, data, static_cast<std::ptrdiff_t>(twiddles)};
  };
  for (std::size_t depth = 0; depth < stages.size(); ++depth) {
    const auto& stage = stages[depth];
    const std::size_t point = stage.columns * vector;
    const StageSweep::Loop blocks =
        loop(stage.blocks / stages[std::min(depth, cached_depth_)].blocks, stage.radix * point,
             (stage.radix - 1) * stage.twiddle_size);
    const StageSweep::Loop columns = loop(stage.columns, vector, 0);
    const StageSweep::Loop all_rows = loop(rows_together_, row_stride, 0);
    StageSweep sweep{loop(stage.radix, point, 0), columns, blocks, 0};
    if (depth == 0) {
      sweep.outer = all_rows;
      if (columns.count < all_rows.count) std::swap(sweep.inner, sweep.outer);
      if (lanes.modulus == 1) sweep.plain = sweep.outer.count;
    } else if (columns.count == 1) {
      sweep.inner = blocks;
      sweep.outer = all_rows;
    }
    sweeps_.push_back(sweep);
  }
  for (std::size_t row = 0; row < rows; row += rows_together_) add_block(0, 0, row * row_stride);
  if (direction == Direction::inverse) std::reverse(steps_.begin(), steps_.end());
  for (Step& step : steps_) {
    step.opens = step.sweep == (direction == Direction::inverse ? &sweeps_.back() : sweeps_.data());
  }
}

template <class T>
void LaneStages<T>::add_block(std::size_t depth, std::size_t block, std::size_t offset) {
  const bool cached = depth == cached_depth_;
  for (std::size_t index = depth; index < (cached ? sweeps_.size() : depth + 1); ++index) {
    const auto& stage = list_.stages()[index];
    const std::size_t blocks = stage.blocks / list_.stages()[depth].blocks;
    const std::size_t twiddles =
        stage.twiddles + block * blocks * (stage.radix - 1) * stage.twiddle_size;
    // The sweep of a middle stage has no loop left for the rows.
    const std::size_t rows = index == 0 || stage.columns == 1 ? 1 : rows_together_;
    for (std::size_t row = 0; row < rows; ++row) {
      steps_.push_back({stage.loop, &sweeps_[index], stage.roots.data(), twiddles,
                        offset + row * row_stride_, false});
    }
  }
  const StageSweep::Loop& points = sweeps_[depth].points;
  for (std::size_t digit = 0; !cached && digit < points.count; ++digit) {
    add_block(depth + 1, block * points.count + digit, offset + digit * points.time);
  }
}

template class StageList<float>;
template class StageList<double>;
template class LaneStages<float>;
template class LaneStages<double>;

}  // namespace mimofft::detail

#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "base/frames.hpp"
#include "base/team.hpp"
#include "fft/lane_stages.hpp"

namespace mimofft::detail {

/// The outer part of an FFT: from rows in time to their groups of lanes, or back.
///
/// A row is seen as D pieces, one under the other. The DFT down their columns gives one piece for
/// each residue, and a transposition gives each piece a lane. Both happen in registers if D has a
/// loop of its own, and else in a tile of a few columns, so that the row is read or written once.
template <class T>
class LaneSplit {
 public:
  /// `row_stride` is that within a group.
  LaneSplit(const Loops<T>& loops, Direction direction, const Lanes& lanes, std::size_t length,
            std::size_t rows, std::size_t row_stride);

  void split(const Frames<const T>& in, std::size_t count, const Groups<T>& groups,
             const Team<T>& team) const;
  void merge(const Groups<T>& groups, const Frames<T>& out, std::size_t count,
             const Team<T>& team) const;

  [[nodiscard]] std::size_t scratch_size() const { return lanes_.modulus * tile_stride_; }
  [[nodiscard]] std::size_t bytes() const { return list_ ? list_->bytes() : 0; }

 private:
  template <class Value, class Move>
  void for_each_set(const Frames<Value>& frames, std::size_t count, const Move& move) const;
  template <class Value, class Move>
  void for_each_share(const Frames<Value>& frames, std::size_t count, const Groups<T>& groups,
                      const Team<T>& team, const Move& move) const;
  template <class Value, class Move>
  void for_each_tile(const Pieces& pieces, Value* time, T* points, const Move& move) const;
  void run_stage(std::size_t index, std::size_t width, const T* from, T* to) const;

  const LaneLoops<T>* loops_;
  Direction direction_;
  Lanes lanes_;
  std::size_t groups_;
  std::size_t rows_;
  std::size_t row_stride_;
  std::size_t piece_;  // Its length in T
  typename Butterflies<T>::Split in_registers_ = nullptr;
  std::size_t tile_width_ = 0;
  std::size_t tile_stride_ = 0;
  std::unique_ptr<const StageList<T>> list_;  // Unless it runs in registers
  std::vector<std::ptrdiff_t> tile_rows_;     // For a Transposition
};

}  // namespace mimofft::detail

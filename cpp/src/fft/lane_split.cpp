#include "fft/lane_split.hpp"

#include <algorithm>
#include <cstdint>

#include "base/thread_pool.hpp"
#include "fft/cost_model.hpp"

namespace mimofft::detail {
namespace {

constexpr std::size_t widest_vector = 8;

}  // namespace

template <class T>
LaneSplit<T>::LaneSplit(const Loops<T>& loops, Direction direction, const Lanes& lanes,
                        std::size_t length, std::size_t rows, std::size_t row_stride)
    : loops_(loops.lanes),
      direction_(direction),
      lanes_(lanes),
      groups_(lanes.groups()),
      rows_(rows),
      row_stride_(row_stride),
      piece_((lanes.has_real_rows() ? 1 : 2) * length / lanes.modulus) {
  if (lanes.holds_frames()) return;
  in_registers_ = butterflies_of(loops, lanes.modulus)
                      .split[lanes.halves_residues() ? 1 : 0][static_cast<std::size_t>(direction)];
  if (in_registers_ != nullptr) return;
  const std::size_t vector = 2 * lanes.width;
  // A tile fits in the L1 cache, unless the rows come from far away and need long strides to
  // stream.
  const bool far = rows * lanes.modulus * piece_ * sizeof(T) > l2_bytes;
  const std::size_t lines =
      std::max<std::size_t>(far ? 32 : 4, l1_bytes / 2 / cache_line / lanes.modulus);
  tile_width_ = std::min(lines * cache_line / sizeof(T), vector * divide_up(piece_, vector));
  tile_stride_ = padded<T>(tile_width_ < piece_ ? tile_width_ + vector : tile_width_);
  const std::vector<std::size_t> radices =
      CostModel<T>(loops).split_stages(lanes.modulus, piece_ * sizeof(T)).radices;
  list_ = std::make_unique<const StageList<T>>(
      loops, direction, Lanes{Lanes::Kind::frames, 1, lanes.width}, radices, std::nullopt);
  const std::vector<std::uint32_t> positions = list_->positions();
  for (std::size_t group = 0; group < lanes.groups(); ++group) {
    for (std::size_t entry = 0; entry < (lanes.halves_residues() ? 2 : 1) * lanes.width; ++entry) {
      const std::size_t residue = lanes.residue(group, entry % lanes.width);
      const std::size_t bin =
          entry < lanes.width || residue == 0 ? residue : lanes.modulus - residue;
      tile_rows_.push_back(static_cast<std::ptrdiff_t>(positions[bin] * tile_stride_));
    }
  }
}

/// Calls `move(transposition, set, first row)`. Spare lanes repeat the last frame.
template <class T>
template <class Value, class Move>
void LaneSplit<T>::for_each_set(const Frames<Value>& frames, std::size_t count,
                                const Move& move) const {
  std::ptrdiff_t offsets[widest_vector];
  const Transposition shape{rows_,
                            piece_,
                            piece_ - 2 * lanes_.width,
                            offsets,
                            0,
                            frames.row_stride,
                            static_cast<std::ptrdiff_t>(row_stride_),
                            0,
                            0};
  for (std::size_t set = 0, first = 0; first < count; ++set, first += lanes_.width) {
    for (std::size_t lane = 0; lane < lanes_.width; ++lane) {
      offsets[lane] =
          static_cast<std::ptrdiff_t>(std::min(lane, count - first - 1)) * frames.frame_stride;
    }
    move(shape, set, frames.row(first, 0));
  }
}

/// Calls `move(pieces, first value in time, first point in the lanes, tile)` for each frame and
/// each share of the columns.
template <class T>
template <class Value, class Move>
void LaneSplit<T>::for_each_share(const Frames<Value>& frames, std::size_t count,
                                  const Groups<T>& groups, const Team<T>& team,
                                  const Move& move) const {
  const std::size_t vector = 2 * lanes_.width;
  const bool parts = lanes_.kind == Lanes::Kind::part_residues;
  const auto move_columns = [&](std::size_t first, std::size_t end, T* tile) {
    // A vector that straddles two cache lines costs double, which outweighs one more in a long row.
    const Pieces pieces{rows_,
                        end - first,
                        (piece_ & (vector - 1)) == 0 && end - first >= 8 * vector,
                        static_cast<std::ptrdiff_t>(piece_),
                        frames.row_stride,
                        row_stride_,
                        groups.group_stride,
                        lanes_.has_real_rows() ? vector : lanes_.width,
                        parts ? groups.set_stride : vector};
    for (std::size_t frame = 0; frame < count; ++frame) {
      move(pieces, frames.row(frame, 0) + first,
           groups.at(parts ? 2 * frame : frame, 0) + first * pieces.pair_stride, tile);
    }
  };
  if (team.size == 1) return move_columns(0, piece_, team.scratch());
  const std::size_t vectors = piece_ / vector;
  const std::size_t shares = std::min(vectors, 2 * team.size);
  for_each_task(team.size, shares, [&](std::size_t share, std::size_t member) {
    move_columns(vectors * share / shares * vector,
                 share + 1 == shares ? piece_ : vectors * (share + 1) / shares * vector,
                 team.only(member).scratch());
  });
}

/// Calls `move(transposition, first value in time, first point in the lanes)`.
template <class T>
template <class Value, class Move>
void LaneSplit<T>::for_each_tile(const Pieces& pieces, Value* time, T* points,
                                 const Move& move) const {
  const std::size_t vector = 2 * lanes_.width;
  Transposition shape{groups_,
                      0,
                      piece_,
                      tile_rows_.data(),
                      lanes_.halves_residues() ? vector : lanes_.width,
                      0,
                      static_cast<std::ptrdiff_t>(pieces.group_stride),
                      pieces.pair_stride,
                      pieces.second_offset};
  for (std::size_t row = 0; row < rows_; ++row, time += pieces.row_stride, points += row_stride_) {
    const std::size_t behind = reinterpret_cast<std::uintptr_t>(time) / sizeof(T) & (vector - 1);
    std::size_t first = 0;
    if (pieces.aligns && behind > 0 && behind % 2 == 0) {
      shape.width = vector;
      move(shape, time, points);
      first = vector - behind;
    }
    for (; first < pieces.width; first += shape.width) {
      shape.width =
          first + tile_width_ + vector > pieces.width ? pieces.width - first : tile_width_;
      move(shape, time + first, points + first * pieces.pair_stride);
    }
  }
}

template <class T>
void LaneSplit<T>::run_stage(std::size_t index, std::size_t width, const T* from, T* to) const {
  const auto& stage = list_->stages()[index];
  const T* twiddles = list_->twiddles(0) + stage.twiddles;
  const auto vector = static_cast<std::ptrdiff_t>(2 * lanes_.width);
  const std::size_t whole = width >> static_cast<unsigned>(__builtin_ctzll(vector));
  const bool ragged = whole * vector < width;
  const auto columns = static_cast<std::ptrdiff_t>(stage.columns);
  const auto tile = static_cast<std::ptrdiff_t>(tile_stride_);
  Fetch none;
  if (index > 0) {
    const auto block = static_cast<std::ptrdiff_t>(stage.radix) * columns * tile;
    const StageSweep sweep{{stage.radix, columns * tile, columns * tile, 0},
                           {whole + (ragged ? 1 : 0), vector, vector, 0},
                           {stage.blocks, block, block,
                            static_cast<std::ptrdiff_t>((stage.radix - 1) * stage.twiddle_size)},
                           1};
    for (std::ptrdiff_t at = 0; at < columns * tile; at += tile) {
      stage.loop(sweep, stage.roots.data(), twiddles, from + at, to + at, none);
    }
    return;
  }
  const auto piece = static_cast<std::ptrdiff_t>(piece_);
  StageSweep sweep{{stage.radix, columns * piece, columns * tile, 0},
                   {whole, vector, vector, 0},
                   {stage.columns, piece, tile, 0},
                   stage.columns};
  stage.loop(sweep, stage.roots.data(), twiddles, from, to, none);
  if (!ragged) return;
  // In time, the last vector moves back to end with the columns.
  const bool forward = direction_ == Direction::forward;
  sweep.inner.count = 1;
  stage.loop(sweep, stage.roots.data(), twiddles,
             from + (forward ? width - vector : whole * vector),
             to + (forward ? whole * vector : width - vector), none);
}

template <class T>
void LaneSplit<T>::split(const Frames<const T>& in, std::size_t count, const Groups<T>& groups,
                         const Team<T>& team) const {
  const auto transpose = loops_->to_lanes[lanes_.halves_residues() ? 1 : 0];
  if (lanes_.holds_frames()) {
    for_each_set(in, count, [&](const Transposition& shape, std::size_t set, const T* time) {
      transpose(shape, time, groups.at(set, 0));
    });
    return;
  }
  for_each_share(
      in, count, groups, team, [&](const Pieces& pieces, const T* rows, T* lanes, T* tile) {
        if (in_registers_ != nullptr) return in_registers_(pieces, rows, lanes);
        for_each_tile(pieces, rows, lanes,
                      [&](const Transposition& shape, const T* time, T* points) {
                        for (std::size_t index = 0; index < list_->stages().size(); ++index) {
                          run_stage(index, shape.width, index == 0 ? time : tile, tile);
                        }
                        transpose(shape, tile, points);
                      });
      });
}

template <class T>
void LaneSplit<T>::merge(const Groups<T>& groups, const Frames<T>& out, std::size_t count,
                         const Team<T>& team) const {
  const auto transpose = loops_->from_lanes[lanes_.halves_residues() ? 1 : 0];
  if (lanes_.holds_frames()) {
    for_each_set(out, count, [&](const Transposition& shape, std::size_t set, T* time) {
      transpose(shape, groups.at(set, 0), time);
    });
    return;
  }
  for_each_share(out, count, groups, team, [&](const Pieces& pieces, T* rows, T* lanes, T* tile) {
    if (in_registers_ != nullptr) return in_registers_(pieces, lanes, rows);
    for_each_tile(pieces, rows, lanes, [&](const Transposition& shape, T* time, const T* points) {
      transpose(shape, points, tile);
      for (std::size_t index = list_->stages().size(); index-- > 0;) {
        run_stage(index, shape.width, tile, index == 0 ? time : tile);
      }
    });
  });
}

template class LaneSplit<float>;
template class LaneSplit<double>;

}  // namespace mimofft::detail

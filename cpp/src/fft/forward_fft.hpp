#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "fft/lane_split.hpp"
#include "fft/lane_stages.hpp"

namespace mimofft::detail {

/// The FFT of a frame's rows, in two steps: `split` for the whole frame, and `finish` for each
/// group.
template <class T>
class ForwardFft {
 public:
  /// Real frames get their bins above length / 2 only with `mirrors`.
  ForwardFft(const Loops<T>& loops, const Lanes& lanes, std::size_t length, std::size_t rows,
             bool mirrors = true);

  void split(const Frames<const T>& in, std::size_t count, const Groups<T>& groups,
             const Team<T>& team) const {
    split_.split(in, count, groups, team);
  }
  void finish(std::size_t group, T* rows, Fetch& fetch) const {
    stages_(group, rows, rows, fetch);
    for (std::size_t row = 0; !tangles_.empty() && row < rows_; ++row, rows += row_stride_) {
      loops_->untangle(tangles_.data(), tangles_.size(), mirrors_, rows, rows);
    }
  }

  /// Where in a row each bin of a lane then lies, and the rows' stride. Both count T.
  [[nodiscard]] std::vector<std::uint32_t> offsets() const;
  [[nodiscard]] std::size_t row_stride() const { return row_stride_; }

  /// The bins come out this many times too large.
  [[nodiscard]] double gain() const { return lanes_.halves_residues() ? 2 : 1; }

  [[nodiscard]] std::size_t scratch_size() const { return split_.scratch_size(); }
  [[nodiscard]] std::size_t bytes() const { return split_.bytes() + stages_.bytes(); }

 private:
  const LaneLoops<T>* loops_;
  Lanes lanes_;
  std::size_t bins_;
  std::size_t rows_;
  bool mirrors_;
  std::size_t row_stride_;
  LaneSplit<T> split_;
  LaneStages<T> stages_;
  std::vector<Tangle<T>> tangles_;
};

}  // namespace mimofft::detail

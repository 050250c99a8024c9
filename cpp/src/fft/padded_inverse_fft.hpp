#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "fft/lane_split.hpp"
#include "fft/lane_stages.hpp"

namespace mimofft::detail {

/// The zero-padded inverse FFT of a frame's rows, in two steps: `start` for each group, and `merge`
/// for the whole frame.
///
/// The padding costs next to nothing. The spectra lie in a buffer of their own, whose zeros are
/// written once and never disturbed, and the first stage skips those far from bin 0.
template <class T>
class PaddedInverseFft {
 public:
  /// In each lane, only the slots from -`reach` to `reach` - 1 are ever other than zero.
  PaddedInverseFft(const Loops<T>& loops, const Lanes& lanes, std::size_t length, std::size_t rows,
                   std::size_t reach);

  /// `spectra` has `spectra_size` values, all zero at first. Except for real frames, it may be
  /// `rows`.
  void start(std::size_t group, T* spectra, T* rows, Fetch& fetch) const {
    stages_(group, tangles_.empty() ? spectra : paired(spectra), rows, fetch);
  }
  void merge(const Groups<T>& groups, const Frames<T>& out, std::size_t count,
             const Team<T>& team) const {
    split_.merge(groups, out, count, team);
  }

  /// Where in a row of `spectra` each slot of a lane lies, and the rows' stride. Both count T. Real
  /// frames have only the slots up to length / 2.
  [[nodiscard]] std::vector<std::uint32_t> offsets() const;
  [[nodiscard]] std::size_t row_stride() const { return row_stride_; }
  [[nodiscard]] std::size_t spectra_size() const {
    return (tangles_.empty() ? 1 : 2) * rows_ * row_stride_;
  }

  /// The values come out this many times too large.
  [[nodiscard]] double gain() const { return tangles_.empty() ? 1 : 0.5; }

  [[nodiscard]] std::size_t scratch_size() const { return split_.scratch_size(); }
  [[nodiscard]] std::size_t bytes() const { return split_.bytes() + stages_.bytes(); }

 private:
  /// From the spectra of real frames to those of their values paired as complex ones.
  T* paired(T* spectra) const;

  const LaneLoops<T>* loops_;
  Lanes lanes_;
  std::size_t slots_;
  std::size_t rows_;
  std::size_t row_stride_;
  LaneSplit<T> split_;
  LaneStages<T> stages_;
  std::vector<Tangle<T>> tangles_;
};

}  // namespace mimofft::detail

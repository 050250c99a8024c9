#pragma once

#include <cstddef>
#include <vector>

#include "base/frames.hpp"
#include "execute/executor.hpp"
#include "execute/product.hpp"
#include "fft/radix_pass.hpp"
#include "fft/row_transforms.hpp"

namespace mimofft::detail {

/// Takes frames with contiguous rows from samples to signals.
///
/// When a radix divides both L and the output size, the harmonics of one residue modulo that radix
/// meet no others, in the bins or in the output spectrum. So one pass splits the frame into
/// independent smaller problems, and another merges their results. Splitting goes on until a
/// problem, a leaf, fits in cache; there FFTW and the product do the rest. No data is ever put into
/// natural frequency order, and the problems are what threads share out.
template <class T>
class Pipeline {
 public:
  /// Rows are real if `options.real_output`, and complex otherwise, on both sides.
  Pipeline(const Loops<T>& loops, const Table& table, const ExecutorOptions& options);

  /// Takes up to `most_frames`. The output may overwrite the input. Each scratch area must have
  /// been through `prepare` once.
  void run(const Work<T>& work, const Team<T>& team) const;

  /// Short frames that run together share the cost of a call. Split frames fetch each leaf's
  /// weights once, which pays if those outweigh the frames and the cache.
  [[nodiscard]] std::size_t most_frames() const { return most_frames_; }

  [[nodiscard]] std::size_t scratch_size() const {
    return inverse_offset_ + inverse_.scratch_size();
  }
  void prepare(T* scratch) const;

  /// Whether `run` can read or write rows that start here and are `stride` bytes apart.
  [[nodiscard]] bool can_read(const void* first, std::ptrdiff_t stride) const;
  [[nodiscard]] bool can_write(const void* first, std::ptrdiff_t stride) const;

  /// Strides that always pass, for rows that start on a cache line.
  [[nodiscard]] std::size_t in_stride() const { return in_stride_; }
  [[nodiscard]] std::size_t out_stride() const { return out_stride_; }

  [[nodiscard]] bool allocates() const;
  [[nodiscard]] std::size_t bytes() const;

 private:
  // A block holds its input rows, and later its output rows in the same place.
  struct Level {
    Split shape;
    RadixPass<T> split;
    RadixPass<T> merge;
    std::size_t in_stride;
    std::size_t out_stride;
    std::size_t block_stride;
    std::size_t scratch_offset;  // For one frame
  };

  LeafLayout add_levels(const Table& table, const ExecutorOptions& options);
  [[nodiscard]] bool can_use(const void* first, std::ptrdiff_t stride, std::size_t rows,
                             const RowTransforms<T>& transforms, std::size_t own_stride) const;
  void run_level(std::size_t depth, std::size_t index, bool backwards, const Work<T>& work,
                 const Team<T>& team) const;
  void run_leaf(std::size_t leaf, const Work<T>& work, const Team<T>& team) const;

  const Loops<T>* loops_;
  std::size_t channels_;
  std::size_t signals_;
  std::size_t blocks_size_ = 0;
  std::vector<Level> levels_;
  LeafLayout leaf_;
  Product<T> product_;
  RowTransforms<T> forward_;
  RowTransforms<T> inverse_;
  std::size_t in_stride_;
  std::size_t out_stride_;
  std::size_t most_frames_;
  std::size_t spectra_offset_;
  std::size_t targets_offset_;
  std::size_t direction_offset_;
  std::size_t forward_offset_;
  std::size_t inverse_offset_;
};

}  // namespace mimofft::detail

#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "executor.hpp"
#include "fft.hpp"
#include "product.hpp"
#include "radix_pass.hpp"

namespace mimofft::detail {

/// Takes one frame with contiguous rows from samples to signals.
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

  /// One scratch area for each thread that is to work on the frame.
  struct Team {
    T* const* scratch;
    std::size_t size;
  };

  /// Strides count T. A scratch area must have been through `prepare` once.
  void run(const T* in, std::ptrdiff_t in_stride, T* out, std::ptrdiff_t out_stride,
           Team team) const;

  [[nodiscard]] std::size_t scratch_size() const { return scratch_size_; }
  void prepare(T* scratch) const;

  /// Whether a row can start here.
  [[nodiscard]] bool can_use(const void* row) const;

  [[nodiscard]] bool allocates() const;
  [[nodiscard]] std::size_t bytes() const;

 private:
  struct Frame {
    const T* in;
    std::ptrdiff_t in_stride;
    T* out;
    std::ptrdiff_t out_stride;
  };

  // A block holds its input rows, and later its output rows in the same place.
  struct Level {
    Split shape;
    RadixPass<T> split;
    RadixPass<T> merge;
    std::size_t in_stride;
    std::size_t out_stride;
    std::size_t block_stride;
    std::size_t scratch_offset;
  };

  LeafLayout add_levels(const Table& table, const ExecutorOptions& options);
  void run_level(std::size_t depth, std::size_t index, const Frame& frame, Team team) const;
  void run_leaf(std::size_t leaf, const Frame& frame, Team team) const;

  const Loops<T>* loops_;
  std::size_t channels_;
  std::size_t signals_;
  std::size_t scratch_size_ = 0;
  std::vector<Level> levels_;
  LeafLayout leaf_;
  Product<T> product_;
  std::optional<Fft<T>> forward_;
  std::optional<Fft<T>> inverse_;
  std::size_t spectra_offset_;
  std::size_t targets_offset_;
};

}  // namespace mimofft::detail

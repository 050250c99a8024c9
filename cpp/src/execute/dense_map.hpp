#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "base/frames.hpp"
#include "base/team.hpp"
#include "execute/executor.hpp"
#include "simd/instruction_set.hpp"

namespace mimofft::detail {

/// Does what a Pipeline does, as one matrix from a frame's samples to its signals. For short frames
/// that is faster than any transform. A frame gives the same bits alone and in a batch.
template <class T>
class DenseMap {
 public:
  static bool is_faster(const Loops<T>& loops, const Table& table, const ExecutorOptions& options);

  DenseMap(const Loops<T>& loops, const Table& table, const ExecutorOptions& options);

  /// The output must not overlap the input.
  void run(const Work<T>& work, const Team<T>& team) const;

  [[nodiscard]] static std::size_t most_frames() { return 16; }
  [[nodiscard]] static std::size_t scratch_size() { return 0; }
  static void prepare(T* /*scratch*/) {}

  [[nodiscard]] static bool can_read(const void* first, std::ptrdiff_t stride) {
    return reinterpret_cast<std::uintptr_t>(first) % sizeof(T) == 0 && stride % sizeof(T) == 0;
  }
  [[nodiscard]] bool can_write(const void* first, std::ptrdiff_t stride) const {
    return can_read(first, 0) && (out_stride_ == shape_.parts * shape_.outputs ||
                                  stride == static_cast<std::ptrdiff_t>(out_stride_ * sizeof(T)));
  }
  [[nodiscard]] std::size_t in_stride() const { return shape_.parts * shape_.terms; }
  [[nodiscard]] std::size_t out_stride() const { return out_stride_; }

  [[nodiscard]] static bool allocates() { return false; }
  [[nodiscard]] std::size_t bytes() const { return weights_.bytes(); }

 private:
  const Loops<T>* loops_;
  DenseShape shape_;
  std::size_t out_stride_;
  std::vector<std::size_t> panels_;  // The number of vectors in each
  Buffer<T> weights_;
};

}  // namespace mimofft::detail

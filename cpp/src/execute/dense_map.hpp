#pragma once

#include <cstddef>
#include <vector>

#include "execute/engine.hpp"
#include "execute/executor.hpp"
#include "simd/instruction_set.hpp"

namespace mimofft::detail {

DenseShape dense_shape(const Table& table, const ExecutorOptions& options);

/// The whole method as one matrix from a frame's samples to its signals. For short frames that is
/// faster than any transform.
template <class T>
class DenseMap final : public Engine<T> {
 public:
  DenseMap(const Loops<T>& loops, const Table& table, const ExecutorOptions& options);

  [[nodiscard]] typename Engine<T>::Needs needs() const override;
  void run(const Work<T>& work, const Team<T>& team) const override;

 private:
  const Loops<T>* loops_;
  DenseShape shape_;
  std::size_t out_stride_;
  std::vector<std::size_t> panels_;  // The number of vectors in each
  Buffer<T> entries_;
};

}  // namespace mimofft::detail

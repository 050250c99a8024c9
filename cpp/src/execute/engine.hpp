#pragma once

#include <cstddef>
#include <cstdint>

#include "base/frames.hpp"
#include "base/team.hpp"

namespace mimofft::detail {

/// Which contiguous rows an engine can read or write where they lie.
struct RowRule {
  std::size_t alignment;  ///< In bytes, a power of two
  std::size_t stride;     ///< In T. It always passes, for rows that start on a cache line
  bool fixed_stride;      ///< Whether no other does
};

/// One way to take frames from samples to signals. Rows are real on both sides if the output is,
/// and complex otherwise. A frame gives the same bits alone and in a batch.
template <class T>
class Engine {
 public:
  struct Needs {
    RowRule in;
    RowRule out;
    std::size_t most_frames;  ///< That `run` takes at once
    std::size_t scratch_size;
    std::size_t zeroed_size;  ///< This much at the start of each scratch area must begin as zeros
    bool shares_frames;       ///< Whether a team is faster than one thread
    bool allocates;
    std::size_t bytes;
  };

  virtual ~Engine() = default;

  [[nodiscard]] virtual Needs needs() const = 0;

  /// The output must not overlap the input.
  virtual void run(const Work<T>& work, const Team<T>& team) const = 0;
};

}  // namespace mimofft::detail

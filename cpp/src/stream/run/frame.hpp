#pragma once

#include <memory>
#include <vector>

#include "execute/executor.hpp"
#include "stream/design/search.hpp"
#include "stream/run/chirp.hpp"

namespace mimofft::detail {

/// Overlap-save: a frame of `length` samples yields the outputs of `block` samples' time. It ends
/// `future` samples after the block does.
struct Framing {
  std::size_t length = 0;
  std::size_t block = 0;
  std::size_t future = 0;

  /// The length and the block both hold whole numbers of outputs, so an inverse FFT gives them.
  bool on_grid = true;

  /// Where the block starts in the frame. After a long delay, that is before the frame does.
  [[nodiscard]] std::int64_t lead() const {
    return static_cast<std::int64_t>(length) - static_cast<std::int64_t>(block + future);
  }
};

/// The framings worth trying, best first. The last is never on the grid.
std::vector<Framing> framings(const Candidate& kernels, Ratio ratio,
                              std::optional<std::size_t> block);

/// Takes one frame to its block's outputs. One thread at a time may run it.
class FrameRunner {
 public:
  FrameRunner(const Spectra& weights, Framing framing, Ratio ratio, Dtype dtype, bool real_output);

  /// The first output is `offset` samples into the block; on the grid that must be 0. The result
  /// lasts until the next call.
  InputRows run(InputRows frame, double offset);

  [[nodiscard]] const Framing& framing() const { return framing_; }
  [[nodiscard]] Dtype output_dtype() const { return output_dtype_; }
  [[nodiscard]] bool allocates() const;

 private:
  template <class T>
  void sum_chirps();

  Framing framing_;
  Dtype output_dtype_;
  std::size_t signals_;
  std::unique_ptr<const Executor> executor_;
  Buffer<char> outputs_;
  OutputRows output_rows_{};

  // Off the grid, the executor stops at the coefficients.
  std::vector<ChirpSum> chirps_;
  Buffer<char> coefficients_;
  OutputRows coefficient_rows_{};
  std::vector<Complex> sums_;
};

/// Fills `buffer` with zeroed rows of `count` values.
OutputRows allocate_rows(Buffer<char>& buffer, std::size_t rows, std::size_t count, Dtype dtype);

}  // namespace mimofft::detail

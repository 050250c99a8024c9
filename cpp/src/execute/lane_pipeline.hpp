#pragma once

#include <cstddef>

#include "execute/engine.hpp"
#include "execute/executor.hpp"
#include "execute/lane_product.hpp"
#include "fft/forward_fft.hpp"
#include "fft/padded_inverse_fft.hpp"

namespace mimofft::detail {

/// The method on `Lanes`, whose modulus divides both L and the output size. The harmonics of one
/// residue then meet no others, in the bins or in the output's spectrum. So each group goes from
/// the FFT through the product to the inverse FFT while it is in cache, and threads share out the
/// groups.
template <class T>
class LanePipeline final : public Engine<T> {
 public:
  LanePipeline(const Loops<T>& loops, const Table& table, const ExecutorOptions& options,
               const Lanes& lanes);

  [[nodiscard]] typename Engine<T>::Needs needs() const override;
  void run(const Work<T>& work, const Team<T>& team) const override;

 private:
  Lanes lanes_;
  std::size_t in_stride_;
  std::size_t out_stride_;
  ForwardFft<T> fft_;
  PaddedInverseFft<T> inverse_fft_;
  std::size_t group_stride_;  // A group holds its channels, and later its signals in their place.
  std::size_t set_stride_;
  LaneProduct<T> product_;
  std::size_t most_frames_;
  // A scratch area has a flag, the padded spectra, a tile, and the groups.
  std::size_t tile_offset_;
  std::size_t groups_offset_;
};

}  // namespace mimofft::detail

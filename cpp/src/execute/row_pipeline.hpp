#pragma once

#include <cstddef>

#include "execute/engine.hpp"
#include "execute/executor.hpp"
#include "execute/row_product.hpp"
#include "fft/row_transforms.hpp"

namespace mimofft::detail {

/// The method on whole rows, with spectra in natural order. It takes any two lengths, and either
/// side in the frequency domain.
template <class T>
class RowPipeline final : public Engine<T> {
 public:
  RowPipeline(const Loops<T>& loops, const Table& table, const ExecutorOptions& options);

  [[nodiscard]] typename Engine<T>::Needs needs() const override;
  void run(const Work<T>& work, const Team<T>& team) const override;

 private:
  const Loops<T>* loops_;
  std::size_t channels_;
  RowSpectra layout_;
  RowProduct<T> product_;
  RowTransforms<T> fft_;
  RowTransforms<T> inverse_fft_;
  // A scratch area has the channels' spectra, the signals' padded ones, and room for a transform.
  std::size_t padded_offset_;
  std::size_t transform_offset_;
};

}  // namespace mimofft::detail

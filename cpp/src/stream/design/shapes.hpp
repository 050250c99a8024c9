#pragma once

#include <cstdint>

#include "base/memory.hpp"
#include "fft/fftw.hpp"
#include "stream/design/spectra.hpp"
#include "stream/run/filters.hpp"

namespace mimofft::detail {

/// Takes weights on `Grid::even(length, real)` to one period of their kernels, `up` values a
/// sample.
class KernelShapes {
 public:
  KernelShapes(const Grid& grid, bool real, std::size_t up);

  /// Transforms one channel's weights. `at` then gives the kernel at time j / up.
  void transform(const Spectrum& weights, std::size_t channel);
  [[nodiscard]] Complex at(std::size_t j) const {
    return real_ ? reinterpret_cast<const double*>(kernel_.data())[j] : kernel_.data()[j];
  }
  [[nodiscard]] std::size_t size() const { return size_; }

 private:
  const Grid& grid_;
  bool real_;
  std::size_t size_;
  Fft<double> inverse_;
  Buffer<Complex> spectrum_;
  Buffer<Complex> kernel_;
  const Spectrum* placed_ = nullptr;
  std::vector<std::size_t> places_;
  std::vector<double> shares_;
};

/// The part of the weights' kernels that lies within `reach`.
Kernels cut_kernels(const Spectra& weights, const Grid& grid, bool real, const Route& route,
                    Reach reach);

}  // namespace mimofft::detail

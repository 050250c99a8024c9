#include "stream/design/shapes.hpp"

#include <algorithm>

namespace mimofft::detail {

KernelShapes::KernelShapes(const Grid& grid, bool real, std::size_t up)
    : grid_(grid),
      real_(real),
      size_(grid.length * up),
      inverse_(real ? Transform::real_inverse : Transform::inverse, size_, Effort::estimate),
      spectrum_(real ? size_ / 2 + 1 : size_),
      kernel_(spectrum_.size()) {}

void KernelShapes::transform(const Spectrum& weights, std::size_t channel) {
  if (placed_ != &weights) {
    placed_ = &weights;
    places_.clear();
    shares_.clear();
    for (const Harmonic n : weights.harmonics) {
      // The first and the last bin of a real grid are their own mirror images.
      const std::size_t bin = fold(n, grid_.size());
      const bool doubled = real_ && (bin == 0 || bin + 1 == grid_.size());
      places_.push_back(fold(static_cast<Harmonic>(grid_.position(n)), size_));
      shares_.push_back((doubled ? 0.5 : 1) / static_cast<double>(grid_.length));
    }
  }
  Complex* spectrum = spectrum_.data();
  std::fill_n(spectrum, spectrum_.size(), Complex());
  for (std::size_t i = 0; i < weights.size(); ++i) {
    const Complex value = shares_[i] * weights.at(i)[channel];
    const std::size_t mirrored = places_[i] == 0 ? 0 : size_ - places_[i];
    if (places_[i] < spectrum_.size()) spectrum[places_[i]] += value;
    if (real_ && mirrored < spectrum_.size()) spectrum[mirrored] += std::conj(value);
  }
  inverse_(reinterpret_cast<double*>(spectrum), reinterpret_cast<double*>(kernel_.data()));
}

Kernels cut_kernels(const Spectra& weights, const Grid& grid, bool real, const Route& route,
                    Reach reach) {
  const std::size_t channels = weights.front().width;
  const std::size_t length = reach.taps() * route.up;
  const std::size_t pairs = weights.size() * channels;
  require_memory(3 * sizeof(Complex) * static_cast<double>(pairs * length), "a stream's kernels");
  const std::int64_t lead = reach.future * static_cast<std::int64_t>(route.up);
  KernelShapes shapes(grid, real, route.up);
  std::vector<double> reals;
  std::vector<Complex> taps;
  for (std::size_t pair = 0; pair < pairs; ++pair) {
    shapes.transform(weights[pair / channels], pair % channels);
    for (std::size_t k = 0; k < length; ++k) {
      const Complex tap = shapes.at(fold(static_cast<Harmonic>(k) - lead, shapes.size()));
      real ? reals.push_back(tap.real()) : taps.push_back(tap);
    }
  }
  if (real) return {std::move(reals), weights.size(), channels, route.up, route.down, lead};
  return {taps, weights.size(), channels, route.up, route.down, lead};
}

}  // namespace mimofft::detail

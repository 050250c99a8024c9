#include "stream/design/series.hpp"

#include <type_traits>

namespace mimofft::detail {
namespace {

template <class T>
constexpr bool real = std::is_same_v<T, double>;

template <class T>
double* numbers(Buffer<T>& buffer) {
  return reinterpret_cast<double*>(buffer.data());
}

}  // namespace

Tiles product(const Tiles& a, const Tiles& b, bool adjoint) {
  static const auto multiply = choose_instruction_set().multiply_tiles;
  Tiles c(a.rows, adjoint ? b.rows : b.columns, a.count);
  multiply({a.rows, a.columns, c.columns, a.count, adjoint}, a.values.data(), b.values.data(),
           c.values.data());
  return c;
}

template <class T>
SeriesFft<T>::SeriesFft(std::size_t length)
    : length_(length),
      bins_(real<T> ? length / 2 + 1 : length),
      forward_(real<T> ? Transform::real_forward : Transform::forward, length, Effort::estimate),
      inverse_(real<T> ? Transform::real_inverse : Transform::inverse, length, Effort::estimate),
      terms_(length),
      spectrum_(bins_ + tile_bins) {
  std::fill_n(spectrum_.data(), spectrum_.size(), Complex());
}

template <class T>
Tiles SeriesFft<T>::forward(const Series<T>& series, std::size_t count,
                            std::size_t first_late_row) {
  Tiles spectra(series.rows, series.columns, divide_up(bins_, tile_bins));
  const std::size_t entries = series.rows * series.columns;
  std::fill_n(terms_.data(), length_, T());
  for (std::size_t entry = 0; entry < entries; ++entry) {
    const std::size_t delay = entry >= first_late_row * series.columns ? 1 : 0;
    terms_.data()[0] = 0;
    std::copy_n(series.at(0, entry), count, terms_.data() + delay);
    forward_(numbers(terms_), numbers(spectrum_));
    for (std::size_t tile = 0; tile < spectra.count; ++tile) {
      const double* __restrict from = numbers(spectrum_) + tile * 2 * tile_bins;
      double* __restrict to = spectra.values.data() + (tile * entries + entry) * 2 * tile_bins;
      for (std::size_t k = 0; k < tile_bins; ++k) {
        to[k] = from[2 * k];
        to[tile_bins + k] = from[2 * k + 1];
      }
    }
  }
  return spectra;
}

template <class T>
Series<T> SeriesFft<T>::inverse(const Tiles& spectra, std::size_t first, std::size_t count) {
  Series<T> series(spectra.rows, spectra.columns, count);
  const std::size_t entries = series.rows * series.columns;
  const double scale = 1 / static_cast<double>(length_);
  for (std::size_t entry = 0; entry < entries; ++entry) {
    for (std::size_t tile = 0; tile < spectra.count; ++tile) {
      const double* __restrict from =
          spectra.values.data() + (tile * entries + entry) * 2 * tile_bins;
      double* __restrict to = numbers(spectrum_) + tile * 2 * tile_bins;
      for (std::size_t k = 0; k < tile_bins; ++k) {
        to[2 * k] = scale * from[k];
        to[2 * k + 1] = scale * from[tile_bins + k];
      }
    }
    inverse_(numbers(spectrum_), numbers(terms_));
    std::copy_n(terms_.data() + first, count, series.at(0, entry));
  }
  return series;
}

template class SeriesFft<double>;
template class SeriesFft<Complex>;

}  // namespace mimofft::detail

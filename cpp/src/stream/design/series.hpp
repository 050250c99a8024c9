#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "base/memory.hpp"
#include "fft/fftw.hpp"
#include "mimofft/types.hpp"
#include "simd/instruction_set.hpp"

// Sequences of matrices and their convolutions. T is double or Complex.
namespace mimofft::detail {

inline double conjugate(double value) { return value; }
inline Complex conjugate(Complex value) { return std::conj(value); }

/// A matrix whose entries are sequences of one length.
template <class T>
struct Series {
  std::size_t rows = 0;
  std::size_t columns = 0;
  std::size_t length = 0;
  std::vector<T> values;

  Series() = default;
  Series(std::size_t row_count, std::size_t column_count, std::size_t terms)
      : rows(row_count), columns(column_count), length(terms), values(rows * columns * length) {}

  [[nodiscard]] T* at(std::size_t row, std::size_t column = 0) {
    return values.data() + (row * columns + column) * length;
  }
  [[nodiscard]] const T* at(std::size_t row, std::size_t column = 0) const {
    return values.data() + (row * columns + column) * length;
  }

  /// The terms from `first` on.
  [[nodiscard]] Series slice(std::size_t first, std::size_t count) const {
    Series part(rows, columns, count);
    for (std::size_t entry = 0; entry < rows * columns; ++entry) {
      std::copy_n(at(0, entry) + first, count, part.at(0, entry));
    }
    return part;
  }
};

/// A matrix for each bin of a spectrum, in the tiles that `multiply_tiles` takes.
struct Tiles {
  std::size_t rows;
  std::size_t columns;
  std::size_t count;
  Buffer<double> values;

  /// The values are not initialised.
  Tiles(std::size_t row_count, std::size_t column_count, std::size_t tiles)
      : rows(row_count),
        columns(column_count),
        count(tiles),
        values(rows * columns * count * 2 * tile_bins) {}

  /// In the first tile.
  [[nodiscard]] Complex get(std::size_t entry, std::size_t bin) const {
    const double* own = values.data() + entry * 2 * tile_bins + bin;
    return {own[0], own[tile_bins]};
  }
  void set(std::size_t entry, std::size_t bin, Complex value) {
    double* own = values.data() + entry * 2 * tile_bins + bin;
    own[0] = value.real();
    own[tile_bins] = value.imag();
  }
};

/// a b in every bin, or a times the conjugate transpose of b.
Tiles product(const Tiles& a, const Tiles& b, bool adjoint = false);

/// Takes series to spectra of one length and back, so that `product` convolves them circularly.
template <class T>
class SeriesFft {
 public:
  explicit SeriesFft(std::size_t length);

  /// Of the first `count` terms. The rows from `first_late_row` on are delayed by one term.
  Tiles forward(const Series<T>& series, std::size_t count, std::size_t first_late_row);
  Tiles forward(const Series<T>& series) { return forward(series, series.length, series.rows); }

  Series<T> inverse(const Tiles& spectra, std::size_t first, std::size_t count);

 private:
  std::size_t length_;
  std::size_t bins_;
  Fft<double> forward_;
  Fft<double> inverse_;
  Buffer<T> terms_;
  Buffer<Complex> spectrum_;
};

}  // namespace mimofft::detail

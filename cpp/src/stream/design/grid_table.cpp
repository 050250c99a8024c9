#include "stream/design/grid_table.hpp"

#include <algorithm>
#include <cmath>

#include "stream/design/spectra.hpp"

namespace mimofft::detail {
namespace {

constexpr double pi = two_pi / 2;

// The interpolation is a sinc under the window exp(beta (sqrt(1 - x^2) - 1)). This beta leaves
// only rounding.
constexpr double beta = 36;

double* numbers(Complex* values) { return reinterpret_cast<double*>(values); }

}  // namespace

GridTable::GridTable(std::size_t count, std::size_t reach, std::size_t length, double offset,
                     bool real)
    : count_(count),
      length_(length),
      offset_(offset),
      half_width_(static_cast<std::int64_t>(
          1 + beta / pi / (1 - 2 * static_cast<double>(reach) / static_cast<double>(length)))),
      first_bin_((real ? 0 : -static_cast<std::int64_t>(length / 2)) - half_width_ - 1),
      bins_((real ? length / 2 : length) + 2 * half_width_ + 3),
      fft_(Transform::inverse, length, Effort::estimate),
      in_(length),
      out_(length) {
  require_memory(sizeof(Complex) * static_cast<double>(count * bins_), "designing a stream");
  rows_.resize(count * bins_);
}

void GridTable::transform() { fft_(numbers(in_.data()), numbers(out_.data())); }

void GridTable::set_sequence(std::size_t index, const std::vector<Complex>& terms,
                             std::int64_t first) {
  const double step = offset_ / static_cast<double>(length_);
  for (auto k = static_cast<std::int64_t>(ramp_.size()); ramp_.size() < terms.size(); ++k) {
    ramp_.push_back(phasor(step * static_cast<double>(first + k)));
  }
  std::fill_n(in_.data(), length_, Complex());
  for (std::size_t k = 0; k < terms.size(); ++k) {
    in_.data()[fold(first + static_cast<Harmonic>(k), length_)] = times(terms[k], ramp_[k]);
  }
  transform();
  for (std::size_t i = 0; i < bins_; ++i) {
    rows_[i * count_ + index] = out_.data()[fold(first_bin_ + static_cast<Harmonic>(i), length_)];
  }
}

const Complex* GridTable::sequence(std::size_t index) {
  std::fill_n(in_.data(), length_, Complex());
  for (std::size_t i = 0; i < bins_; ++i) {
    in_.data()[fold(first_bin_ + static_cast<Harmonic>(i), length_)] += rows_[i * count_ + index];
  }
  transform();
  return out_.data();
}

Complex* GridTable::neighbours(double position) {
  const double nearest = std::rint(position - offset_);
  const double rest = position - (nearest + offset_);
  const std::int64_t reach = rest == 0 ? 0 : half_width_;
  weights_.assign(2 * reach + 1, 1);
  const double sine = rest == 0 ? 0 : std::sin(pi * rest) / pi;
  for (std::int64_t k = -reach; rest != 0 && k <= reach; ++k) {
    const double distance = rest - static_cast<double>(k);
    const double square = std::pow(distance / (static_cast<double>(reach) + 0.5), 2);
    weights_[k + reach] = (k % 2 == 0 ? sine : -sine) / distance *
                          std::exp(-beta * square / (1 + std::sqrt(std::max(0.0, 1 - square))));
  }
  return &rows_[(static_cast<std::int64_t>(nearest) - reach - first_bin_) * count_];
}

void GridTable::spectra_at(double position, Complex* values) {
  Complex* row = neighbours(position);
  std::fill_n(values, count_, Complex());
  for (const double weight : weights_) {
    add_multiple(numbers(values), weight, numbers(row), 2 * count_);
    row += count_;
  }
}

void GridTable::add_tones(double position, const Complex* values) {
  Complex* row = neighbours(position);
  for (const double weight : weights_) {
    add_multiple(numbers(row), weight, reinterpret_cast<const double*>(values), 2 * count_);
    row += count_;
  }
}

}  // namespace mimofft::detail

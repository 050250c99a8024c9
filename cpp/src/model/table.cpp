#include "model/table.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "model/harmonics.hpp"
#include "simd/instruction_set.hpp"

namespace mimofft::detail {

bool is_conjugate_symmetric(const Complex* values, std::size_t count, double relative) {
  const double tolerance = relative == 0 ? 0 : relative * largest_part(values, count);
  for (std::size_t i = 0; 2 * i < count; ++i) {
    const Complex difference = values[i] - std::conj(values[count - 1 - i]);
    if (std::abs(difference.real()) + std::abs(difference.imag()) > tolerance) return false;
  }
  return true;
}

double largest_part(const Complex* values, std::size_t count) {
  // The result is exact, so any instruction set will do.
  static const InstructionSet& fastest = *available_instruction_sets().front();
  return fastest.largest_magnitude(reinterpret_cast<const double*>(values), 2 * count);
}

Table::Table(std::size_t channels, std::vector<std::vector<Harmonic>> harmonics)
    : channels_(channels), harmonics_(std::move(harmonics)) {
  std::size_t total = 0;
  for (const std::vector<Harmonic>& band : harmonics_) {
    offsets_.push_back(total);
    total += channels_ * padded<Complex>(band.size());
  }
  values_ = Buffer<Complex>(total);
}

Table Table::copy() const {
  Table twin(channels_, harmonics_);
  std::copy_n(values_.data(), values_.size(), twin.values_.data());
  return twin;
}

std::vector<Harmonic> Table::all_harmonics() const { return union_of(harmonics_); }

bool Table::is_real(double tolerance) const {
  for (std::size_t r = 0; r < signals(); ++r) {
    const std::vector<Harmonic>& band = harmonics_[r];
    if (!is_symmetric(band)) return false;
    for (std::size_t m = 0; m < channels_; ++m) {
      if (!is_conjugate_symmetric(values(r, m), band.size(), tolerance)) return false;
    }
  }
  return true;
}

void Table::filter(std::size_t r, const Complex* gains) {
  for (std::size_t m = 0; m < channels_; ++m) {
    Complex* row = values(r, m);
    std::transform(row, row + harmonics_[r].size(), gains, row, std::multiplies<>());
  }
}

Table Table::adjoint(std::size_t samples, std::size_t size) const {
  const std::vector<Harmonic> all = all_harmonics();
  Table transposed(signals(), std::vector<std::vector<Harmonic>>(channels_, all));
  // An executor divides by the length of its input, which is now `size`.
  const double scale = static_cast<double>(size) / static_cast<double>(samples);
  for (std::size_t r = 0; r < signals(); ++r) {
    const std::vector<Harmonic>& band = harmonics_[r];
    for (std::size_t m = 0; m < channels_; ++m) {
      const Complex* source = values(r, m);
      Complex* target = transposed.values(m, r);
      for (std::size_t i = 0, own = 0; i < all.size(); ++i) {
        const bool in_band = own < band.size() && band[own] == all[i];
        target[i] = in_band ? scale * std::conj(source[own++]) : Complex();
      }
    }
  }
  return transposed;
}

}  // namespace mimofft::detail

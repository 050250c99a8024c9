#pragma once

#include <cstddef>
#include <vector>

#include "base/memory.hpp"
#include "model/fold.hpp"

namespace mimofft::detail {

/// How far from conjugate the values at -n and n may be, relative to the largest, for a filter to
/// count as real: far above the rounding of a response, and below what anyone sets on purpose.
constexpr double realness_tolerance = 1e-12;

/// One complex value for every signal r, harmonic n of that signal, and channel m.
///
/// It first holds a system's responses b_mr(n). `find_weights` turns them in place into the weights
/// beta_rm(n), with which a_r(n) = sum over m of beta_rm(n) d_m(n mod L), d_m being channel m's DFT
/// divided by L. An Executor runs any table of weights.
class Table {
 public:
  /// Each signal's harmonics must rise strictly. The values start uninitialised.
  Table(std::size_t channels, std::vector<std::vector<Harmonic>> harmonics);

  [[nodiscard]] Table copy() const;
  [[nodiscard]] std::size_t bytes() const { return values_.bytes(); }

  [[nodiscard]] std::size_t channels() const { return channels_; }
  [[nodiscard]] std::size_t signals() const { return harmonics_.size(); }
  [[nodiscard]] const std::vector<Harmonic>& harmonics(std::size_t r) const {
    return harmonics_[r];
  }

  /// From one channel's values to the next one's.
  [[nodiscard]] std::size_t stride(std::size_t r) const {
    return padded<Complex>(harmonics_[r].size());
  }

  /// One value per harmonic of signal r.
  [[nodiscard]] Complex* values(std::size_t r, std::size_t m) {
    return values_.data() + offsets_[r] + m * stride(r);
  }
  [[nodiscard]] const Complex* values(std::size_t r, std::size_t m) const {
    return values_.data() + offsets_[r] + m * stride(r);
  }

  /// The harmonics of all signals, rising.
  [[nodiscard]] std::vector<Harmonic> all_harmonics() const;

  /// Whether the value at -n is the conjugate of that at n: real in, real out.
  [[nodiscard]] bool is_real(double tolerance = realness_tolerance) const;

  /// Multiplies signal r's values by one gain per harmonic: a post-filter.
  void filter(std::size_t r, const Complex* gains);

  /// The weights of the adjoint of the map from `samples` to `size` points.
  [[nodiscard]] Table adjoint(std::size_t samples, std::size_t size) const;

 private:
  std::size_t channels_;
  std::vector<std::vector<Harmonic>> harmonics_;
  std::vector<std::size_t> offsets_;
  Buffer<Complex> values_;
};

/// Whether the values, read backwards, are their conjugates.
bool is_conjugate_symmetric(const Complex* values, std::size_t count,
                            double relative = realness_tolerance);

/// The largest real or imaginary part in magnitude; infinite if any is not finite.
double largest_part(const Complex* values, std::size_t count);

}  // namespace mimofft::detail

#include "model/noise.hpp"

#include <cmath>

#include "base/checks.hpp"

namespace mimofft::detail {
namespace {

// Both are relative to the variances. An estimate made in single precision must pass.
constexpr double asymmetry_allowed = 1e-6;
constexpr double least_eigenvalue = 1e-13;

std::vector<Complex> as_matrix(const std::vector<Complex>& noise, std::size_t size) {
  for (const Complex value : noise) {
    require_finite("noise", value.real());
    require_finite("noise", value.imag());
  }
  if (noise.size() == size * size) return noise;
  if (noise.size() != 1 && noise.size() != size) {
    refuse("noise must be one variance, ", size, " variances or a ", size, " x ", size,
           " covariance, got ", noise.size(), " values");
  }
  std::vector<Complex> matrix(size * size);
  for (std::size_t m = 0; m < size; ++m) matrix[m * (size + 1)] = noise[m % noise.size()];
  return matrix;
}

void require_definite(std::vector<Complex> correlation, std::size_t size) {
  for (std::size_t m = 0; m < size; ++m) correlation[m * (size + 1)] -= least_eigenvalue;
  const std::vector<Complex> lower = cholesky(correlation, size);
  for (std::size_t m = 0; m < size; ++m) {
    if (lower[m * (size + 1)] != 0.0) continue;
    refuse("the noise covariance must be positive definite, but channel ", m,
           " has no variance beyond what it shares with the channels before it");
  }
}

}  // namespace

std::vector<Complex> noise_covariance(const std::vector<Complex>& noise, std::size_t channels,
                                      Dtype dtype) {
  if (noise.empty()) return {};
  std::vector<Complex> covariance = as_matrix(noise, channels);
  std::vector<double> deviations;
  for (std::size_t m = 0; m < channels; ++m) {
    const double variance = covariance[m * (channels + 1)].real();
    if (variance <= 0) {
      refuse("noise must be positive definite, but channel ", m, " has a variance of ", variance);
    }
    deviations.push_back(std::sqrt(variance));
  }
  std::vector<Complex> correlation(covariance.size());
  for (std::size_t i = 0; i < channels; ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      Complex& below = covariance[i * channels + j];
      Complex& above = covariance[j * channels + i];
      const double scale = deviations[i] * deviations[j];
      if (std::abs(below - std::conj(above)) > asymmetry_allowed * scale) {
        refuse("the noise covariance must be symmetric (Hermitian), but entry [", i, ", ", j,
               "] is ", below, " and entry [", j, ", ", i, "] is ", above);
      }
      if (is_real(dtype) && std::abs(below.imag()) > asymmetry_allowed * scale) {
        refuse("the noise covariance is complex, but dtype is ", name_of(dtype), ": entry [", i,
               ", ", j, "] is ", below);
      }
      below = below / 2.0 + std::conj(above) / 2.0;
      if (is_real(dtype)) below.imag(0);
      above = std::conj(below);
      correlation[i * channels + j] = below / scale;
    }
  }
  if (noise.size() > channels) require_definite(std::move(correlation), channels);
  return covariance;
}

std::vector<Complex> cholesky(const std::vector<Complex>& matrix, std::size_t size) {
  std::vector<Complex> lower(size * size);
  for (std::size_t i = 0; i < size; ++i) {
    Complex* row = &lower[i * size];
    std::size_t first = 0;  // Leading zeros stay zeros, which makes a diagonal matrix cheap.
    while (first < i && matrix[i * size + first] == 0.0) ++first;
    for (std::size_t j = first; j <= i; ++j) {
      Complex rest = matrix[i * size + j];
      for (std::size_t k = first; k < j; ++k) rest -= row[k] * std::conj(lower[j * size + k]);
      if (j == i && !(rest.real() > 0)) return lower;
      row[j] = j < i ? rest / lower[j * (size + 1)].real() : Complex(std::sqrt(rest.real()));
    }
  }
  return lower;
}

}  // namespace mimofft::detail

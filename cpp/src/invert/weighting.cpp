#include "invert/weighting.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "base/checks.hpp"

namespace mimofft::detail {
namespace {

[[noreturn]] void refuse_response(const Table& responses, std::size_t r, std::size_t m,
                                  double period) {
  const Complex* values = responses.values(r, m);
  std::size_t i = 0;
  while (std::isfinite(values[i].real()) && std::isfinite(values[i].imag())) ++i;
  const Harmonic n = responses.harmonics(r)[i];
  refuse("the response of channel ", m, " to input ", r, " is not finite: ", values[i],
         " at frequency ", static_cast<double>(n) / period, " (harmonic ", n, ")");
}

double usable_scale(double largest) {
  return largest >= std::numeric_limits<double>::min() ? largest : 1;
}

std::vector<Complex> cholesky(const std::vector<Complex>& covariance, std::size_t size) {
  std::vector<Complex> lower(size * size);
  for (std::size_t i = 0; i < size; ++i) {
    const double variance = covariance[i * size + i].real();
    for (std::size_t j = 0; j <= i; ++j) {
      Complex rest = covariance[i * size + j];
      const double scale = std::sqrt(variance) * std::sqrt(covariance[j * size + j].real());
      if (std::abs(rest - std::conj(covariance[j * size + i])) > 1e-6 * scale) {
        refuse("the noise covariance must be Hermitian, but entry (", i, ", ", j, ") is ", rest,
               " and entry (", j, ", ", i, ") is ", covariance[j * size + i]);
      }
      for (std::size_t k = 0; k < j; ++k) {
        rest -= lower[i * size + k] * std::conj(lower[j * size + k]);
      }
      if (j < i) {
        lower[i * size + j] = rest / lower[j * size + j].real();
      } else if (rest.real() > 1e-14 * variance && rest.real() > 0 && std::isfinite(variance)) {
        lower[i * size + i] = std::sqrt(rest.real());
      } else {
        refuse("the noise must be positive definite, but channel ", i, " has a variance of ",
               rest.real(), " beyond what it shares with the channels before it");
      }
    }
  }
  return lower;
}

}  // namespace

Scales measure_scales(const Table& responses, double period) {
  const std::size_t channels = responses.channels();
  const std::size_t inputs = responses.signals();
  Scales scales{std::vector<double>(channels), std::vector<double>(inputs)};
  std::vector<double> largest(inputs);
  for (std::size_t m = 0; m < channels; ++m) {
    for (std::size_t r = 0; r < inputs; ++r) {
      largest[r] = largest_part(responses.values(r, m), responses.harmonics(r).size());
      if (std::isinf(largest[r])) refuse_response(responses, r, m, period);
    }
    scales.channel[m] = usable_scale(*std::max_element(largest.begin(), largest.end()));
    for (std::size_t r = 0; r < inputs; ++r) {
      scales.input[r] = std::max(scales.input[r], largest[r] / scales.channel[m]);
    }
  }
  for (double& scale : scales.input) scale = usable_scale(scale);
  return scales;
}

RowWeights equal_weights(std::size_t channels) {
  RowWeights weights{std::vector<Complex>(channels * channels)};
  for (std::size_t m = 0; m < channels; ++m) weights.matrix[m * (channels + 1)] = 1;
  return weights;
}

RowWeights noise_weights(const std::vector<double>& channel_scales,
                         const std::vector<Complex>& noise) {
  const std::size_t size = channel_scales.size();
  std::vector<Complex> covariance = equal_weights(size).matrix;
  if (noise.size() == size) {
    for (std::size_t m = 0; m < size; ++m) covariance[m * (size + 1)] = noise[m];
  } else if (noise.size() == size * size) {
    covariance = noise;
  } else if (!noise.empty()) {
    refuse("noise must be ", size, " variances or a ", size, " x ", size, " covariance, got ",
           noise.size(), " values");
  }
  const std::vector<Complex> lower = cholesky(covariance, size);
  RowWeights weights{std::vector<Complex>(size * size)};
  for (std::size_t j = 0; j < size; ++j) {
    for (std::size_t i = j; i < size; ++i) {
      Complex rest = i == j ? channel_scales[j] : 0;
      for (std::size_t k = j; k < i; ++k) {
        rest -= lower[i * size + k] * weights.matrix[k * size + j];
      }
      weights.matrix[i * size + j] = rest / lower[i * size + i].real();
      weights.diagonal = weights.diagonal && (i == j || rest == 0.0);
    }
  }
  weights.factor = largest_part(weights.matrix.data(), weights.matrix.size());
  for (Complex& weight : weights.matrix) weight /= weights.factor;
  return weights;
}

RowWeights narrow_gaps(RowWeights weights, std::size_t channels) {
  constexpr double widest_gap = 1e-8;
  constexpr double lightest = 1e-120;  // Squares must not underflow.
  std::vector<double> sizes(channels);
  for (std::size_t m = 0; m < channels; ++m) {
    sizes[m] = largest_part(&weights.matrix[m * channels], channels);
  }
  std::vector<std::size_t> order(channels);
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](auto a, auto b) { return sizes[a] > sizes[b]; });
  double narrowed = 1;
  for (std::size_t i = 1; i < channels; ++i) {
    const double size = sizes[order[i]];
    narrowed = std::max(lightest, narrowed * std::max(widest_gap, size / sizes[order[i - 1]]));
    Complex* row = &weights.matrix[order[i] * channels];
    if (size == 0) {
      row[order[i]] = narrowed;
    } else {
      for (std::size_t j = 0; j < channels; ++j) row[j] = row[j] / size * narrowed;
    }
  }
  return weights;
}

}  // namespace mimofft::detail

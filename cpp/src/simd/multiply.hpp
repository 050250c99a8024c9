#pragma once

#include "simd/instruction_set.hpp"
#include "simd/vector.hpp"

namespace mimofft::detail {
namespace {

// Sums the four real products of each term apart, and combines them once at the end.
template <class S, class T>
MIMOFFT_INLINE typename S::Vector weighted_sum(const T* weights, const T* bins, std::size_t stride,
                                               std::size_t channels) {
  // Large tables stream from beyond the L2 cache, faster with this than with the hardware's guess.
  constexpr std::size_t ahead = 3072 / sizeof(T);
  __builtin_prefetch(weights + ahead);
  auto value = S::load(bins);
  auto weight = S::load(weights);
  if (channels == 1) return S::times(value, weight);
  auto straight = weight * value;
  auto crossed = weight * S::swap(value);
  for (std::size_t channel = 1; channel < channels; ++channel) {
    if (channel * S::lanes * sizeof(T) % 64 == 0)
      __builtin_prefetch(weights + channel * S::lanes + ahead);
    value = S::load(bins + channel * stride);
    weight = S::load(weights + channel * S::lanes);
    straight += weight * value;
    crossed += weight * S::swap(value);
  }
  return S::template shuffle<S::real_parts>(straight, crossed) +
         S::template shuffle<S::imaginary_parts>(straight, crossed) * S::pair(-1, 1);
}

/// `Channels` is the number of channels where that is worth unrolling for, else 0.
template <class S, std::size_t Channels, class T>
void multiply_runs(const Run* runs, std::size_t run_count, const T* all_weights, const T* spectra,
                   std::size_t stride, std::size_t any_channels, T* targets) {
  const std::size_t channels = Channels == 0 ? any_channels : Channels;
  for (const Run* next = runs; next != runs + run_count; ++next) {
    const Run run = *next;
    const T* weights = all_weights + run.weights;
    const T* bins = spectra + std::size_t{2} * run.bin;
    T* target = targets + run.target;
    const std::size_t end = std::size_t{2} * run.count;
    std::size_t at = 0;
    for (; at + S::lanes <= end; at += S::lanes, weights += channels * S::lanes) {
      auto sum = weighted_sum<S>(weights, bins + at, stride, channels);
      if (run.accumulate) sum += S::load(target + at);
      S::store(target + at, sum);
    }
    if (at == end) continue;
    const auto sum = weighted_sum<S>(weights, bins + at, stride, channels);
    for (std::size_t lane = 0; lane < S::lanes && at + lane < end; ++lane) {
      target[at + lane] = run.accumulate ? target[at + lane] + sum[lane] : sum[lane];
    }
  }
}

template <class S, class T = typename S::Scalar>
void multiply(const Run* runs, std::size_t run_count, const T* weights, const T* spectra,
              std::size_t stride, std::size_t channels, T* targets) {
  const auto loop = channels == 1   ? multiply_runs<S, 1, T>
                    : channels == 2 ? multiply_runs<S, 2, T>
                    : channels == 3 ? multiply_runs<S, 3, T>
                    : channels == 4 ? multiply_runs<S, 4, T>
                    : channels == 8 ? multiply_runs<S, 8, T>
                                    : multiply_runs<S, 0, T>;
  loop(runs, run_count, weights, spectra, stride, channels, targets);
}

template <class S, class T = typename S::Scalar>
void modulate(const T* values, const T* factors, T* products, std::size_t count) {
  std::size_t at = 0;
  for (; at + S::lanes <= 2 * count; at += S::lanes) {
    S::store(products + at, S::times(S::load(values + at), S::load(factors + at)));
  }
  for (; at < 2 * count; at += 2) {
    const T re = values[at];
    const T im = values[at + 1];
    products[at] = re * factors[at] - im * factors[at + 1];
    products[at + 1] = re * factors[at + 1] + im * factors[at];
  }
}

template <class S, class T = typename S::Scalar>
void mirror(T* spectrum, std::size_t length) {
  std::size_t bin = length / 2 + 1;
  for (; bin + S::width <= length; bin += S::width) {
    const auto values = S::load(spectrum + 2 * (length - bin - (S::width - 1)));
    S::store(spectrum + 2 * bin, S::template shuffle<S::reversed>(values, values) * S::pair(1, -1));
  }
  for (; bin < length; ++bin) {
    spectrum[2 * bin] = spectrum[2 * (length - bin)];
    spectrum[2 * bin + 1] = -spectrum[2 * (length - bin) + 1];
  }
}

/// `half` is larger than a vector.
template <class S, class T = typename S::Scalar>
void untangle(const T* in, const T* factors, T gain, T* out, std::size_t half) {
  for (std::size_t next = 1; next < half; next += S::width) {
    const std::size_t bin = next + S::width <= half ? next : half - S::width;
    const auto far = S::load(in + 2 * (half - bin - (S::width - 1)));
    const auto mirrored = S::template shuffle<S::reversed>(far, far) * S::pair(1, -1);
    const auto turned = S::times(S::load(in + 2 * bin) - mirrored, S::load(factors + 2 * bin));
    S::store(out + 2 * bin, (mirrored + turned) * gain);
  }
}

template <class S, class T = typename S::Scalar>
void widen(const T* reals, T* values, std::size_t count) {
  std::size_t at = 0;
  for (; at + S::lanes <= count; at += S::lanes) {
    const auto parts = S::load(reals + at);
    S::store(values + 2 * at, S::template shuffle<S::zip_early>(parts, typename S::Vector{}));
    S::store(values + 2 * at + S::lanes,
             S::template shuffle<S::zip_late>(parts, typename S::Vector{}));
  }
  for (; at < count; ++at) {
    values[2 * at] = reals[at];
    values[2 * at + 1] = 0;
  }
}

template <class S, class T = typename S::Scalar>
void narrow(const T* values, T* reals, std::size_t count) {
  std::size_t at = 0;
  for (; at + S::lanes <= count; at += S::lanes) {
    S::store(reals + at, S::template shuffle<S::evens>(S::load(values + 2 * at),
                                                       S::load(values + 2 * at + S::lanes)));
  }
  for (; at < count; ++at) reals[at] = values[2 * at];
}

}  // namespace
}  // namespace mimofft::detail

#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>

namespace mimofft {

using Complex = std::complex<double>;

/// Harmonic n of a period T has the frequency n / T.
using Harmonic = std::int64_t;

/// The integers are for arrays of samples alone: any plan or stream reads them, unscaled.
enum class Dtype : std::uint8_t { float32, float64, complex64, complex128, int8, int16 };

/// How long a plan may search for a fast transform.
enum class Effort : std::uint8_t { estimate, measure, patient };

/// Most samples in one channel of a frame, going in or coming out.
constexpr std::size_t max_length = std::size_t{1} << 30;

/// Most channels, inputs, threads, or unknowns in one bin.
constexpr std::size_t max_channels = 1024;

/// Beyond this a double cannot tell neighbouring harmonics' frequencies apart.
constexpr Harmonic max_harmonic = std::uint64_t{1} << 50;

namespace detail {

constexpr bool is_integer(Dtype dtype) { return dtype == Dtype::int8 || dtype == Dtype::int16; }

constexpr bool is_real(Dtype dtype) {
  return dtype != Dtype::complex64 && dtype != Dtype::complex128;
}

constexpr bool is_single(Dtype dtype) {
  return dtype == Dtype::float32 || dtype == Dtype::complex64;
}

constexpr std::size_t size_of(Dtype dtype) {
  if (is_integer(dtype)) return dtype == Dtype::int8 ? 1 : 2;
  return (is_single(dtype) ? sizeof(float) : sizeof(double)) * (is_real(dtype) ? 1 : 2);
}

/// The complex type of the same precision.
constexpr Dtype as_complex(Dtype dtype) {
  return is_single(dtype) ? Dtype::complex64 : Dtype::complex128;
}

}  // namespace detail
}  // namespace mimofft

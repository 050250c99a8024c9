#pragma once

#include <algorithm>
#include <array>
#include <optional>

#include "base/checks.hpp"
#include "mimofft/band.hpp"
#include "mimofft/errors.hpp"
#include "mimofft/mimofft.h"
#include "mimofft/system.hpp"
#include "mimofft/view.hpp"
#include "mimofft/weight.hpp"

// From C's values to C++'s, and from exceptions to statuses.
namespace mimofft::c {

using detail::refuse;

/// The status for the exception that is being handled. Keeps its message.
mimofft_status report_exception() noexcept;

template <class Action>
mimofft_status guarded(const Action& action) noexcept {
  try {
    action();
    return MIMOFFT_OK;
  } catch (...) {
    return report_exception();
  }
}

template <class T>
T& given(T* pointer, const char* name) {
  if (pointer == nullptr) refuse(name, " is a null pointer");
  return *pointer;
}

/// Clears a result first, so that a failure leaves nothing stale in it.
template <class T>
T& cleared(T* result, const char* name) {
  return given(result, name) = T{};
}

template <class T>
std::optional<T> unless_zero(T value) {
  return value == 0 ? std::nullopt : std::optional(value);
}

inline constexpr std::array dtypes{Dtype::float64,   Dtype::float32, Dtype::complex128,
                                   Dtype::complex64, Dtype::int8,    Dtype::int16};
inline constexpr std::array efforts{Effort::estimate, Effort::measure, Effort::patient};

template <class T, std::size_t Count>
T decode(const char* name, int code, const std::array<T, Count>& values) {
  if (code < 0 || code >= static_cast<int>(Count)) refuse("there is no ", name, " ", code);
  return values[code];
}

inline int encode(Dtype dtype) {
  return static_cast<int>(std::find(dtypes.begin(), dtypes.end(), dtype) - dtypes.begin());
}

template <class Void>
View<Void> to_view(Void* data, const mimofft_layout& layout) {
  return {data,
          decode("dtype", layout.dtype, dtypes),
          layout.rows,
          layout.length,
          layout.row_stride,
          layout.sample_stride};
}

/// Reads `count` complex values.
inline std::vector<Complex> to_complex(const double* pairs, std::size_t count) {
  const auto* values = reinterpret_cast<const Complex*>(pairs);
  return {values, values + count};
}

System to_system(const mimofft_system* system);
std::vector<Band> to_bands(const mimofft_interval* intervals, std::size_t count,
                           std::size_t inputs);

// Each of these takes a null pointer for none.
Weight to_weight(const mimofft_weight* weight);
std::vector<Response> to_filters(const mimofft_system* column);
std::vector<Complex> to_noise(const double* variances, const double* covariance,
                              std::size_t channels);
inline std::optional<double> to_optional(const double* value) {
  return value == nullptr ? std::nullopt : std::optional(*value);
}

}  // namespace mimofft::c

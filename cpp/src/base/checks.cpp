#include "base/checks.hpp"

#include <cmath>

namespace mimofft::detail {

void require_count(const char* name, std::size_t value, std::size_t limit) {
  if (value < 1 || value > limit) refuse(name, " must be from 1 to ", limit, ", got ", value);
}

double require_finite(const char* name, double value) {
  if (!std::isfinite(value)) refuse(name, " must be finite, got ", value);
  return value;
}

double require_positive(const char* name, double value) {
  if (require_finite(name, value) <= 0) refuse(name, " must be positive, got ", value);
  return value;
}

const char* name_of(Dtype dtype) {
  if (is_integer(dtype)) return dtype == Dtype::int8 ? "int8" : "int16";
  if (is_real(dtype)) return is_single(dtype) ? "float32" : "float64";
  return is_single(dtype) ? "complex64" : "complex128";
}

}  // namespace mimofft::detail

#pragma once

#include <cstddef>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

#include "mimofft/types.hpp"

namespace mimofft::detail {

template <class... Parts>
std::string join(const Parts&... parts) {
  std::ostringstream text;
  (text << ... << parts);
  return text.str();
}

/// Out of line and by value, so that a check that passes costs no more than its comparison.
template <class... Parts>
// NOLINTNEXTLINE(performance-unnecessary-value-param)
[[noreturn, gnu::cold, gnu::noinline]] void refuse(Parts... parts) {
  throw std::invalid_argument(join(parts...));
}

/// Refuses a `value` outside 1..limit.
void require_count(const char* name, std::size_t value, std::size_t limit);

double require_finite(const char* name, double value);
double require_positive(const char* name, double value);

/// A list with one entry per input, from one that has that or a single entry for all.
template <class T>
std::vector<T> per_input(const char* name, const std::vector<T>& list, std::size_t inputs) {
  if (list.size() == 1) return std::vector<T>(inputs, list.front());
  if (list.size() != inputs) {
    refuse(name, " needs one entry, or one for each of the ", inputs, " inputs, got ", list.size());
  }
  return list;
}

const char* name_of(Dtype dtype);

/// Refuses an integer type as that of a plan or a stream.
inline void require_floating(Dtype dtype) {
  if (is_integer(dtype)) {
    refuse("dtype is the type to compute in, and cannot be ", name_of(dtype),
           "; float32 reads such samples as they are");
  }
}

}  // namespace mimofft::detail

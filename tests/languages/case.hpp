#pragma once

#include <complex>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "mimofft/mimofft.h"

namespace languages {

using Numbers = std::vector<double>;
using Fields = std::map<std::string, Numbers>;

struct Case {
  Fields fields;

  /// Null if it was not given.
  [[nodiscard]] const Numbers* find(const char* name) const {
    const auto field = fields.find(name);
    return field == fields.end() ? nullptr : &field->second;
  }

  template <class T = double>
  [[nodiscard]] std::optional<T> one(const char* name) const {
    const Numbers* values = find(name);
    return values == nullptr ? std::nullopt : std::optional(static_cast<T>(values->front()));
  }

  [[nodiscard]] std::size_t count(const char* name) const {
    return static_cast<std::size_t>(fields.at(name).front());
  }
  [[nodiscard]] int dtype() const { return static_cast<int>(count("dtype")); }
};

/// A regularization, a prior or a psd is a + b f^2 + c f.
inline double curve(const Numbers& terms, double f) {
  return terms[0] + terms[1] * f * f + terms[2] * f;
}
inline bool is_flat(const Numbers& terms) { return terms[1] == 0 && terms[2] == 0; }

inline int complex_of(int dtype) { return dtype < MIMOFFT_COMPLEX128 ? dtype + 2 : dtype; }

/// Frames of planar rows, in one of C's dtypes.
class Array {
 public:
  Array(int dtype, std::size_t frames, std::size_t rows, std::size_t length)
      : layout{dtype, rows, length, static_cast<std::ptrdiff_t>(length), 1},
        frame_stride(static_cast<std::ptrdiff_t>(rows * length)),
        doubles_(frames * rows * length * (dtype < MIMOFFT_COMPLEX128 ? 1 : 2)),
        floats_(doubles_.size()) {}

  void fill(const Numbers& values) {
    doubles_ = values;
    floats_.assign(values.begin(), values.end());
  }
  [[nodiscard]] Numbers values() const {
    return is_single() ? Numbers(floats_.begin(), floats_.end()) : doubles_;
  }
  void* data() { return is_single() ? static_cast<void*>(floats_.data()) : doubles_.data(); }

  mimofft_layout layout;
  std::ptrdiff_t frame_stride;

 private:
  [[nodiscard]] bool is_single() const { return layout.dtype % 2 == 1; }

  Numbers doubles_;
  std::vector<float> floats_;
};

/// Row by row, the first `processed` values of `early`, and then the first `flushed` of `late`.
inline Numbers joined(const Array& early, std::size_t processed, const Array& late,
                      std::size_t flushed) {
  const std::size_t parts = early.layout.dtype < MIMOFFT_COMPLEX128 ? 1 : 2;
  Numbers all;
  for (std::size_t row = 0; row < early.layout.rows; ++row) {
    for (const auto& [array, count] : {std::pair(&early, processed), std::pair(&late, flushed)}) {
      const Numbers values = array->values();
      const double* first = values.data() + parts * row * array->layout.length;
      all.insert(all.end(), first, first + parts * count);
    }
  }
  return all;
}

inline Fields refusal(mimofft_status status) { return {{"status", {static_cast<double>(status)}}}; }

}  // namespace languages

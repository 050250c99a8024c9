#pragma once

#include <cstddef>

// The 4-way converter's kernels as plain loops, left to the compiler's vectoriser.
namespace direct {

constexpr std::size_t ways = 4;

enum class Form : unsigned char {
  along_time,  ///< Rows of samples; weights as [channel][tap][phase]
  by_dots,     ///< Interleaved samples; weights as [phase][tap][channel]
  by_phases    ///< Interleaved samples; weights as [tap][channel][phase]
};

/// Writes 4 x `count` outputs, from `count` + `taps` - 1 samples of each way. The oldest sample's
/// tap comes first.
template <class T>
struct Filter {
  const char* name;
  Form form;
  void (*run)(const T* weights, std::size_t taps, const T* samples, std::size_t row_stride,
              std::size_t count, T* outputs);
};

template <class T>
struct Filters {
  Filter<T> all[8];
};

struct Set {
  Filters<float> floats;
  Filters<double> doubles;
};

extern const Set baseline, avx2, avx512;

}  // namespace direct

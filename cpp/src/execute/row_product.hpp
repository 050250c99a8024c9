#pragma once

#include <cstddef>
#include <vector>

#include "model/table.hpp"
#include "simd/instruction_set.hpp"

namespace mimofft::detail {

/// The spectra on both sides of a RowProduct. Strides count T.
struct RowSpectra {
  std::size_t bins;
  std::size_t slots;
  std::size_t bin_stride;
  std::size_t slot_stride;
  bool half_spectrum;  ///< Only slots to slots / 2 exist, and their FFT destroys them
  bool listed_slots;   ///< A harmonic's slot is its rank among the table's harmonics
};

/// The matrix products of all bins, with the weights in the order in which they are read.
template <class T>
class RowProduct {
 public:
  RowProduct(const Loops<T>& loops, const Table& table, const RowSpectra& layout);

  /// Slots outside the band must be zero already, unless the spectrum is a half one.
  void operator()(const T* bins, T* slots, std::size_t team) const;

  /// One past the highest bin that it needs.
  [[nodiscard]] std::size_t bins_used() const { return bins_used_; }
  [[nodiscard]] std::size_t bytes() const { return weights_.bytes(); }

 private:
  struct Span {
    std::size_t begin;
    std::size_t end;
  };

  void find_zeros(std::size_t signals, const RowSpectra& layout);

  const Loops<T>* loops_;
  std::size_t channels_;
  std::size_t bin_stride_;
  std::size_t bins_used_ = 0;
  std::vector<Span> zeros_;
  std::vector<Run> runs_;
  std::size_t assigning_ = 0;  // These runs come first, and never share a slot.
  Buffer<T> weights_;
};

}  // namespace mimofft::detail

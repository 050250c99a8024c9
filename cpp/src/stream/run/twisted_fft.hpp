#pragma once

#include <vector>

#include "base/memory.hpp"
#include "simd/instruction_set.hpp"

namespace mimofft::detail {

/// A transform for convolving real rows, which can be run a slice at a time. FFTW's cannot, and one
/// long transform would overrun a short block's deadline.
///
/// A row's halves are taken as the real and the imaginary parts of a polynomial modulo z^n - i.
/// Each node of a binary tree splits a modulus z^2m - w^2 into z^m - w and z^m + w; node k has the
/// children 2k and 2k + 1. The spectrum stays in the order that this leaves. A product of spectra
/// is a convolution in which what wraps round changes its sign, and overlap-save drops that anyway.
template <class T>
class TwistedFft {
 public:
  /// `size` is a power of two, and at least two strips.
  TwistedFft(const FilterLoops<T>& loops, std::size_t size);

  [[nodiscard]] std::size_t slices() const { return slices_.size(); }

  /// A slice's share of the work, in stages over one point.
  [[nodiscard]] double work(std::size_t slice) const;

  /// Run the slices in rising order. `from` may be `to`, and is otherwise left as it is.
  void forward(std::size_t slice, const T* from, T* to) const {
    loops_->forward(tables_, slices_[slice], slices_[slice].node == 1 ? from : to, to);
  }

  /// Run the slices in falling order. The result is size / 2 times too large.
  void inverse(std::size_t slice, T* values) const {
    loops_->inverse(tables_, slices_[slice], values);
  }

 private:
  void add_slices(std::uint32_t node, std::uint32_t offset, std::uint32_t size);

  const FilterLoops<T>* loops_;
  Buffer<T> roots_;
  Buffer<T> lane_roots_;
  FftTables<T> tables_;
  std::vector<FftSlice> slices_;
};

}  // namespace mimofft::detail

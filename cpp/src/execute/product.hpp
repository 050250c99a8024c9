#pragma once

#include <cstddef>
#include <vector>

#include "model/table.hpp"
#include "simd/instruction_set.hpp"

namespace mimofft::detail {

/// How a frame's spectra are cut into leaves. With D the product of the radices, harmonic
/// n = residue + D k belongs to the leaf of that residue, where it plays the part of harmonic k.
struct LeafLayout {
  std::size_t modulus = 1;         ///< D
  std::vector<Harmonic> residues;  ///< Of the leaves that are computed, in that order
  std::size_t bins = 0;            ///< Length of a leaf's input spectra
  std::size_t slots = 0;           ///< Length of a leaf's output spectra
  std::size_t bin_stride = 0;
  std::size_t slot_stride = 0;
  bool half_spectrum = false;  ///< Only slots to slots / 2 exist, and their FFT destroys them
  bool listed_slots = false;   ///< A harmonic's slot is its rank among the table's harmonics
  double gain = 1;
};

/// The matrix products of all bins, with the weights in the order in which they are read.
template <class T>
class Product {
 public:
  Product(const Loops<T>& loops, const Table& table, const LeafLayout& layout);

  /// Fills a leaf's output spectra. Slots that no leaf writes must be zero already.
  void operator()(std::size_t leaf, const T* spectra, T* targets, std::size_t team) const;

  /// One past the highest bin that it needs.
  [[nodiscard]] std::size_t bins_used() const { return bins_used_; }

  /// How far from slot 0, either way round, the farthest slot that it writes is.
  [[nodiscard]] std::size_t reach() const { return reach_; }
  [[nodiscard]] std::size_t bytes() const { return weights_.bytes(); }

 private:
  struct Span {
    std::size_t begin;
    std::size_t end;
  };
  struct Leaf {
    std::vector<Span> zeros;
    std::vector<Run> runs;
    std::size_t assigning = 0;  ///< These runs come first, and never share a slot
  };

  void find_zeros(std::size_t signals, const LeafLayout& layout);

  const Loops<T>* loops_;
  std::size_t channels_;
  std::size_t bin_stride_;
  std::size_t bins_used_ = 0;
  std::size_t reach_ = 0;
  std::vector<Leaf> leaves_;
  Buffer<T> weights_;
};

}  // namespace mimofft::detail

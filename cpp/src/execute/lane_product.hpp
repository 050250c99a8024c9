#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "fft/lanes.hpp"
#include "model/table.hpp"
#include "simd/instruction_set.hpp"
#include "simd/lanes/loops.hpp"

namespace mimofft::detail {

/// The spectra on one side of a LaneProduct. Harmonic p + D k has the place k mod `period` in the
/// lane of residue p. Offsets and strides count T.
struct LaneSpectra {
  std::size_t period;
  std::vector<std::uint32_t> offsets;  ///< Of the places that exist
  std::size_t row_stride;
  std::size_t set_stride;
};

/// The matrix products of a group's bins, with the weights in the order in which they are read.
template <class T>
class LaneProduct {
 public:
  LaneProduct(const Loops<T>& loops, const Table& table, const Lanes& lanes,
              const LaneSpectra& bins, const LaneSpectra& slots, double gain);

  /// Slots that no group writes must be zero already.
  void operator()(std::size_t group, std::size_t sets, const T* bins, T* slots) const {
    const Group& own = groups_[group];
    if (!own.zeros.empty()) clear(own, sets, slots);
    multiply_(shape_, own.bundles, sets, bins, slots);
  }

  [[nodiscard]] std::size_t groups() const { return groups_.size(); }
  [[nodiscard]] std::size_t bytes() const { return weights_.bytes(); }

 private:
  struct Group {
    Bundles<T> bundles{};
    std::vector<std::uint32_t> offsets;
    std::vector<std::uint32_t> zeros;  ///< Slots that only other groups write
  };

  void clear(const Group& group, std::size_t sets, T* slots) const;

  typename LaneLoops<T>::Multiply multiply_;
  ProductShape shape_;
  std::size_t lanes_;
  std::vector<Group> groups_;
  Buffer<T> weights_;
};

}  // namespace mimofft::detail

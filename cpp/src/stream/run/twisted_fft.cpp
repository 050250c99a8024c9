#include "stream/run/twisted_fft.hpp"

#include <array>
#include <cmath>

#include "base/roots_of_unity.hpp"

namespace mimofft::detail {
namespace {

// A slice takes about a microsecond.
constexpr std::uint32_t largest_leaf = 512;
constexpr std::uint32_t points_per_slice = 1024;

/// Each node's w, in turns of 1 / (4 x points).
std::vector<std::uint32_t> node_angles(std::size_t points) {
  std::vector<std::uint32_t> angles(points);
  angles[1] = points / 2;
  for (std::size_t node = 2; node < points; ++node) {
    angles[node] = angles[node / 2] / 2 + node % 2 * points;
  }
  return angles;
}

}  // namespace

template <class T>
TwistedFft<T>::TwistedFft(const FilterLoops<T>& loops, std::size_t size)
    : loops_(&loops),
      roots_(size / loops.lanes),
      lane_roots_(size / 2 * std::ilogb(loops.lanes)),
      tables_{size / 2, roots_.data(), lane_roots_.data()} {
  const std::size_t lanes = loops.lanes;
  const std::size_t vectors = tables_.points / lanes;
  const RootsOfUnity circle(4 * tables_.points);
  const std::vector<std::uint32_t> angles = node_angles(tables_.points);
  const auto store_root = [&](std::size_t node, T* to, std::size_t gap) {
    const Complex root = circle[angles[node]];
    to[0] = static_cast<T>(root.real());
    to[gap] = static_cast<T>(root.imag());
  };
  for (std::size_t node = 0; node < vectors; ++node) store_root(node, roots_.data() + 2 * node, 1);

  // Follows which node each lane of a pair of vectors holds, as the loops sort them.
  T* next = lane_roots_.data();
  for (std::size_t first = vectors; first < 2 * vectors; first += 2) {
    std::array<std::size_t, 2 * most_lanes> nodes{};
    for (std::size_t i = 0; i < 2 * lanes; ++i) nodes[i] = first + i / lanes;
    for (std::size_t block = lanes / 2; block > 0; block /= 2, next += 2 * lanes) {
      const auto before = nodes;
      for (std::size_t i = 0; i < lanes; ++i) {
        const std::size_t node = before[sorted_lane<T>(i, lanes, block, 0)];
        store_root(node, next + i, lanes);
        nodes[i] = 2 * node;
        nodes[lanes + i] = 2 * node + 1;
      }
    }
  }
  add_slices(1, 0, tables_.points);
}

// Depth first, so that a node's descendants find it in the cache.
template <class T>
void TwistedFft<T>::add_slices(std::uint32_t node, std::uint32_t offset, std::uint32_t size) {
  if (size <= largest_leaf) {
    slices_.push_back({0, node, offset, size, 0, 0});
    return;
  }
  const std::uint32_t radix = std::ilogb(size / loops_->lanes) % 2 != 0 ? 2 : 4;
  const std::uint32_t columns = points_per_slice / radix;
  for (std::uint32_t begin = 0; begin < size / radix; begin += columns) {
    slices_.push_back({radix, node, offset, size, begin, begin + columns});
  }
  for (std::uint32_t child = 0; child < radix; ++child) {
    add_slices(node * radix + child, offset + child * (size / radix), size / radix);
  }
}

template <class T>
double TwistedFft<T>::work(std::size_t slice) const {
  const FftSlice& own = slices_[slice];
  if (own.radix == 0) return own.size * std::log2(own.size);
  // The first pass waits for memory.
  return points_per_slice * (own.node == 1 ? 6.0 : 2.5);
}

template class TwistedFft<float>;
template class TwistedFft<double>;

}  // namespace mimofft::detail

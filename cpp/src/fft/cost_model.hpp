#pragma once

#include <cstddef>
#include <cstdint>
#include <iterator>
#include <map>
#include <vector>

#include "fft/lanes.hpp"
#include "simd/instruction_set.hpp"
#include "simd/lanes/loops.hpp"

namespace mimofft::detail {

constexpr std::size_t l1_bytes = std::size_t{32} << 10U;
constexpr std::size_t l2_bytes = std::size_t{1} << 20U;

/// For a radix beyond the unrolled ones, an entry with no loops.
template <class T>
const Butterflies<T>& butterflies_of(const Loops<T>& loops, std::size_t radix) {
  return loops.lanes->butterflies[radix <= largest_unrolled_radix ? radix : 1];
}

/// The first pruned loop that reads at least `live` points at either end, or the number of them.
template <class T>
std::size_t pruning_of(const Butterflies<T>& butterflies, std::size_t live) {
  std::size_t level = 0;
  while (level < std::size(butterflies.pruned) &&
         (butterflies.pruned[level] == nullptr || std::size_t{1} << level < live)) {
    ++level;
  }
  return level;
}

/// How whole rows are transformed.
enum class RowAlgorithm : std::uint8_t { fftw, mixed, chirp };

/// Everything that is chosen without timing is chosen by these costs. They count instructions, with
/// a cache miss as several, and were fitted on a Xeon with AVX-512 and an EPYC with AVX2. Only
/// their ratios matter. What cannot be done costs infinitely much.
template <class T>
class CostModel {
 public:
  /// The cheapest radices for an FFT whose points are vectors, and their cost for each point.
  struct Stages {
    double cost;
    std::vector<std::size_t> radices;
  };

  explicit CostModel(const Loops<T>& loops) : loops_(&loops) {}

  /// For the DFT down the columns of a row that is cut into `modulus` pieces.
  Stages split_stages(std::size_t modulus, std::size_t piece_bytes);

  /// For adjacent points, of which only those from -`reach` to `reach` - 1 matter in frequency.
  Stages lane_stages(std::size_t points, std::size_t reach);

  /// All ways to put a row of this length in lanes of one of the kinds that hold residues.
  [[nodiscard]] std::vector<Lanes> splits(Lanes::Kind kind, std::size_t length) const;

  /// One row through a ForwardFft or a PaddedInverseFft; `reach` counts bins of the whole row.
  double lane_fft(const Lanes& lanes, std::size_t length, std::size_t reach);

  /// The cheapest lanes for a Convolution.
  Lanes convolution_lanes(std::size_t length);

  /// One row through RowTransforms.
  [[nodiscard]] RowAlgorithm row_algorithm(std::size_t length, bool real) const;
  double row_fft(std::size_t length, bool real);

  /// This many vectors of complex multiply-adds, whose weights `sets` sets of groups share.
  [[nodiscard]] double products(double vectors, double weight_bytes, std::size_t sets) const;

  /// This many vectors of a DenseMap's real multiply-adds.
  [[nodiscard]] double dense_products(double vectors, double matrix_bytes, bool batch) const;

  /// One more pass over this many bytes, among `working_bytes` that compete for the caches.
  [[nodiscard]] double misses(double bytes, double working_bytes) const;

  /// A call of one loop.
  static constexpr double call = 50;

 private:
  [[nodiscard]] std::size_t vector_bytes() const { return 2 * loops_->width * sizeof(T); }
  [[nodiscard]] double stage(std::size_t radix, bool last, std::size_t live) const;
  const Stages& strided_stages(std::size_t points, std::size_t point_bytes);
  /// The points lie `first_bytes` apart for the first stage, whose twiddles cost `saving` less.
  Stages from_first(std::size_t points, std::size_t first_bytes, std::size_t later_bytes,
                    double saving);
  double split(const Lanes& lanes, std::size_t length);

  const Loops<T>* loops_;
  std::map<std::pair<std::size_t, std::size_t>, Stages> known_;
};

}  // namespace mimofft::detail

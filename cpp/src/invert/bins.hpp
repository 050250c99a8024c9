#pragma once

#include <array>
#include <vector>

#include "model/problem.hpp"

namespace mimofft::detail {

/// A problem's bins as matrices: one row per channel, one column per unknown.
///
/// Each bin is one matrix, but for the bin with shared edges, which is two. Matrix k < L is bin k,
/// without the lowest harmonic if that is shared. Matrix L is that bin without the highest.
class Bins {
 public:
  explicit Bins(const Problem& problem)
      : problem_(problem),
        fold_(problem.samples, problem.inputs,
              [&](std::size_t r) -> const auto& { return problem.harmonics(r); }),
        edge_(problem.shared_edges ? fold(problem.harmonics(0).front(), problem.samples)
                                   : count()) {
    for (std::size_t side = 0; problem.shared_edges && side < 2; ++side) {
      const std::size_t left_out = side == 0 ? 0 : problem.harmonics(0).size() - 1;
      for (const Unknown unknown : fold_[edge_]) {
        if (unknown.index != left_out) edges_[side].push_back(unknown);
      }
    }
  }

  [[nodiscard]] std::size_t count() const {
    return problem_.samples + (problem_.shared_edges ? 1 : 0);
  }
  [[nodiscard]] std::size_t bin(std::size_t matrix) const {
    return matrix == problem_.samples ? edge_ : matrix;
  }

  /// Whether the matrix is one of the two that share a bin.
  [[nodiscard]] bool is_edge(std::size_t matrix) const { return bin(matrix) == edge_; }

  [[nodiscard]] Fold::Bin unknowns(std::size_t matrix) const {
    if (!is_edge(matrix)) return fold_[matrix];
    const std::vector<Unknown>& own = edges_[matrix == edge_ ? 0 : 1];
    return {own.data(), own.size()};
  }

  [[nodiscard]] Harmonic harmonic(Unknown unknown) const {
    return problem_.harmonics(unknown.input)[unknown.index];
  }

 private:
  const Problem& problem_;
  Fold fold_;
  std::size_t edge_;
  std::array<std::vector<Unknown>, 2> edges_;
};

}  // namespace mimofft::detail

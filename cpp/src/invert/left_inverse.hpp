#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "invert/lane_batch.hpp"

namespace mimofft::detail {

/// A matrix that amplifies more is singular: rounding in its entries could account for its rank.
constexpr double singular_amplification = 1e13;

/// Replaces matrices B, which have equally many rows, by their left inverses Q, in place. Q d is
/// the a that minimises
///   (Ba - d)^H covariance^-1 (Ba - d) + sum over columns of penalty |a|^2.
///
/// Entry (m, k) should be row_scales[m] * columns[k].scale times a value of at most about 1.
/// Factorising only such values keeps the verdict on the rank free of units.
class LeftInverter {
 public:
  /// `covariance` is positive definite, or empty for the identity.
  explicit LeftInverter(std::vector<double> row_scales,
                        const std::vector<Complex>& covariance = {});

  /// The values that `columns` point to must last until `finish`, and may change at any time
  /// before.
  void add(std::size_t id, const std::vector<Column>& columns);

  struct Outcome {
    std::vector<std::size_t> singular;  ///< The ids of matrices whose inverses mean nothing
    double amplification = 0;           ///< The largest norm of any other scaled inverse
    std::size_t worst = 0;              ///< That one's id
  };

  /// Completes all inverses, and tells of those added so far. More may be added afterwards.
  const Outcome& finish();

 private:
  void solve(LaneBatch& batch);
  void judge(const LaneBatch& batch, std::size_t lane);

  const InstructionSet* simd_;
  std::vector<double> row_scales_;
  Whitening plain_;
  Whitening whitening_;
  Whitening narrowed_;
  std::vector<std::optional<LaneBatch>> batches_;  // Two for each number of columns
  std::vector<double> squared_rank_gains_;
  Outcome outcome_;
};

}  // namespace mimofft::detail

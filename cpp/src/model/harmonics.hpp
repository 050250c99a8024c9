#pragma once

#include <vector>

#include "mimofft/plan.hpp"

namespace mimofft::detail {

/// The harmonics that an input contains. Their number is known before they are listed, since a slip
/// in a band can make it enormous.
class HarmonicSet {
 public:
  /// Refuses an empty set, and one that reaches beyond `max_harmonic`.
  HarmonicSet(const Content& content, double period);

  [[nodiscard]] Harmonic count() const { return count_; }
  [[nodiscard]] Harmonic lowest() const;
  [[nodiscard]] Harmonic highest() const;

  /// Rising.
  [[nodiscard]] std::vector<Harmonic> list() const;

 private:
  void add(HarmonicRange range);

  // One of the two is empty.
  std::vector<HarmonicRange> ranges_;
  std::vector<Harmonic> listed_;
  Harmonic count_ = 0;
};

/// Whether rising harmonics hold -n for each n.
bool is_symmetric(const std::vector<Harmonic>& harmonics);

/// All that any of the rising lists holds, rising.
std::vector<Harmonic> union_of(const std::vector<std::vector<Harmonic>>& lists);

}  // namespace mimofft::detail

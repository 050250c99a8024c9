#pragma once

#include <cstdint>
#include <optional>

#include "stream/design/blend.hpp"
#include "stream/run/filters.hpp"

namespace mimofft::detail {

struct Candidate {
  Recipe recipe;
  Reach reach;
  std::size_t grid = 0;  ///< The length on which they were seen to die out
};

/// Where an error in the samples grows most, relative to each channel's scale.
struct Amplification {
  double factor = 1;
  double frequency = 0;
};

/// Finds short kernels that amplify noise little more than a plan does. A wide guard makes the
/// blend short, but may take in a null, a jump or the end of a table, so narrower ones are tried.
class KernelSearch {
 public:
  KernelSearch(Sampler& sampler, double widest_guard)
      : sampler_(sampler), widest_guard_(widest_guard) {}

  /// The root of the energy beyond their reach is at most `tolerance`. Tries grids from
  /// `least_grid` up. Throws SingularSystem if the system is singular on the band.
  std::optional<Candidate> find(double tolerance, std::size_t least_grid);

  [[nodiscard]] std::size_t longest_grid() const;

  /// Whether a search has ended because its tolerance lay below the rounding.
  [[nodiscard]] bool met_rounding() const { return met_rounding_; }

  /// The largest on the band so far.
  [[nodiscard]] Amplification amplification() const { return amplification_; }

 private:
  struct Trial;
  std::optional<Candidate> scan(double tolerance, bool equalized, std::size_t least_grid,
                                std::size_t last_grid);
  std::vector<double> gain_limits(std::size_t grid, Recipe recipe);
  Trial attempt(std::size_t grid, const Recipe& recipe, const std::vector<double>& limits,
                double tolerance);

  Sampler& sampler_;
  double widest_guard_;
  Amplification amplification_;
  bool met_rounding_ = false;
};

/// About how many taps the blend alone takes.
double blend_taps(double tolerance, double guard);

}  // namespace mimofft::detail

#pragma once

#include <cstdint>
#include <optional>

#include "stream/design/blend.hpp"
#include "stream/run/filters.hpp"

namespace mimofft::detail {

/// Exact kernels, as spectra on a grid within which they die out.
struct Blended {
  Recipe recipe;
  Reach reach;
  Grid grid;
  Spectra weights;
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
  KernelSearch(Sampler& sampler, double widest_guard, double transition)
      : sampler_(sampler), widest_guard_(widest_guard), transition_(transition) {}

  /// The root of the energy beyond their reach is at most `tolerance`. Tries grids from
  /// `least_grid` up. Throws SingularSystem if the system is singular on the band.
  std::optional<Blended> find(double tolerance, std::size_t least_grid);

  [[nodiscard]] std::size_t longest_grid() const;

  /// Whether a tolerance has been raised because it lay below the rounding.
  [[nodiscard]] bool met_rounding() const { return met_rounding_; }

  /// The largest on the band so far.
  [[nodiscard]] Amplification amplification() const { return amplification_; }

 private:
  struct Trial;

  /// The most that each output may amplify noise.
  struct Limits {
    std::vector<double> gains;
    bool with_edges = false;
  };

  std::optional<Blended> scan(double tolerance, bool equalized, std::size_t least_grid,
                              std::size_t last_grid);
  Trial best_guard(const Grid& grid, Recipe recipe, Limits& limits, double tolerance,
                   double& widest);
  std::vector<double> gain_limits(const Grid& grid, Recipe recipe);
  void allow_for_edges(const Grid& grid, Recipe recipe, Limits& limits);
  Trial attempt(const Grid& grid, const Recipe& recipe, Limits& limits, double tolerance);
  [[nodiscard]] bool is_hopeless(std::size_t grid, double tail, double tail_before,
                                 double tolerance) const;

  Sampler& sampler_;
  double widest_guard_;
  double transition_;
  Amplification amplification_;
  bool met_rounding_ = false;
};

/// About how many taps the blend alone takes.
double blend_taps(double tolerance, double guard);

}  // namespace mimofft::detail

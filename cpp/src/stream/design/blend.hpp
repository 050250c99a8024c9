#pragma once

#include <optional>

#include "stream/design/passband.hpp"
#include "stream/design/sampler.hpp"

namespace mimofft::detail {

/// Defines exact kernels' spectra at every frequency.
///
/// A plan's weights jump wherever a band's edge folds, so its kernels never die out. But grow every
/// interval by the guard, and slide all of them together by up to half of it each way: every
/// position covers the band, and so gives exact weights. Their mean under a Kaiser window is exact
/// too, and smooth.
struct Recipe {
  Extension extension;
  double transition = 0;  ///< From what is kept to what is removed
  double beta = 0;

  /// Least squares weigh each channel by its scale, so that its unit does not matter, and not by
  /// its noise.
  bool equalized = false;

  [[nodiscard]] Passband passband(const Sampler& sampler) const {
    return Passband(sampler.kept(), transition, beta);
  }
};

/// Each output's M weights on the grid, passband and postfilter included; nothing if the system is
/// not known across the guard. Without a guard they are a plan's. Throws SingularSystem.
std::optional<Spectra> blend(Sampler& sampler, const Grid& grid, const Recipe& recipe);

}  // namespace mimofft::detail

#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "mimofft/stream.hpp"
#include "stream/run/ratio.hpp"

namespace mimofft::detail {

/// A stream's options, checked, with the defaults filled in. `band` has one entry per input, and so
/// have `keep` and `postfilter` unless they are empty. `noise` is a whole covariance, or empty.
/// With `snr`, `psd` is the one that it stands for.
struct StreamRequest : StreamOptions {
  StreamRequest(const System& described, const StreamOptions& options);

  [[nodiscard]] bool estimates() const { return psd || psd.constant() || snr; }
  [[nodiscard]] Ratio ratio() const { return Ratio::of(output_rate.value_or(rate), rate); }

  /// What `latency` leaves beside the block that was asked for, or else a block of 1.
  [[nodiscard]] std::optional<std::int64_t> most_lookahead() const;

  const System& system;
  std::vector<Band> named_band;  ///< `band` may have its mirror image too
};

/// The longest kernel, in input samples, for a system whose echoes span so many.
std::size_t most_taps(double span);

/// The relative spacing of the numbers of that precision.
double unit_rounding(Dtype dtype);

}  // namespace mimofft::detail

#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "mimofft/kernels.hpp"
#include "stream/run/interpolator.hpp"
#include "stream/run/ratio.hpp"

// All that a design hands to the runner.
namespace mimofft::detail {

/// The instants from c to before c + 1 need the samples from c - past to c + future.
struct Reach {
  std::int64_t past = 0;
  std::int64_t future = 0;

  [[nodiscard]] std::size_t taps() const { return static_cast<std::size_t>(past + future + 1); }
};

/// How kernels get to the output rate: by themselves, or, if that takes too many phases, to a small
/// multiple of the rate from which an interpolator goes on.
struct Route {
  Ratio ratio;
  std::size_t up = 1;  ///< Of the kernels
  std::size_t down = 1;
  std::optional<Interpolator> interpolator;

  /// For `pairs` filters that span about `taps` samples. The signals reach up to `highest` cycles
  /// per sample, and an interpolator may be wrong by `tolerance` times a tone.
  static Route choose(Ratio ratio, std::size_t pairs, std::size_t taps, double highest,
                      double tolerance);

  /// How many samples the interpolator adds to the reach, each way.
  [[nodiscard]] std::int64_t margin() const;
};

struct Filters {
  /// Run as they are. Refuses a ratio beyond the limits.
  explicit Filters(const Kernels& given);

  /// The kernels have the route's `up` and `down`.
  Filters(Kernels given, const Route& way) : kernels(std::move(given)), route(way) {}

  /// Of kernels and interpolator together. The latency is block - 1 + max(0, future).
  [[nodiscard]] Reach reach() const;

  /// What an output at `instant`, from 0 to below 1, takes from a channel's samples `-past` to
  /// `future`. Without an interpolator, the instant is rounded to a multiple of 1 / up.
  [[nodiscard]] std::vector<Complex> taps(std::size_t input, std::size_t channel,
                                          double instant) const;

  /// As kernels alone. Refuses if the ratio has too many phases.
  [[nodiscard]] Kernels tabulate() const;

  Kernels kernels;
  Route route;
};

}  // namespace mimofft::detail

#pragma once

#include <optional>
#include <vector>

#include "stream/design/guard.hpp"
#include "stream/design/request.hpp"
#include "stream/design/spectra.hpp"

namespace mimofft::detail {

/// How far off the band the kernels reach, and what stands for the system there.
struct Extension {
  double guard = 0;

  /// A smooth continuation of the responses on the band, rather than the system's own values.
  bool continued = false;
  double tolerance = 0;  ///< Of the continuation's fit
};

/// Evaluates a request's system, in cycles per input sample. A point's values are the M responses
/// and then, if regularized, the weight.
class Sampler {
 public:
  explicit Sampler(const StreamRequest& request);

  [[nodiscard]] std::size_t channels() const { return request_.channels; }
  [[nodiscard]] bool regularized() const { return request_.regularized; }
  [[nodiscard]] double rate() const { return request_.rate; }
  [[nodiscard]] const std::vector<Intervals>& bands() const { return bands_; }

  /// Each channel's largest response.
  [[nodiscard]] const std::vector<double>& scales() const { return scales_; }

  /// The least and the greatest mean group delay of the system's entries.
  [[nodiscard]] Interval delays() const { return delays_; }
  [[nodiscard]] double bulk_delay() const { return (delays_.low + delays_.high) / 2; }

  /// At frequencies of the input's band. Refuses values that are not finite.
  [[nodiscard]] std::vector<Complex> at(std::size_t input, std::vector<double> frequencies) const;

  /// Valid until the next call with another grid.
  const Spectra& on_band(Grid grid);

  /// On the band and `guard` beyond each edge; nothing if the system is not known there.
  std::optional<Spectra> extended(Grid grid, const Extension& extension);

  /// Whether real inputs give real channels, as far as the grid and the first probe show.
  bool is_real(std::size_t length);

 private:
  [[nodiscard]] std::size_t width() const { return channels() + (regularized() ? 1 : 0); }
  [[nodiscard]] std::vector<Complex> evaluate(std::size_t input, const std::vector<double>& own,
                                              bool on_band) const;
  [[nodiscard]] std::vector<Complex> continuation(std::size_t input,
                                                  const std::vector<double>& frequencies,
                                                  const Extension& extension) const;
  void probe();

  const StreamRequest& request_;
  std::vector<Intervals> bands_;
  std::vector<double> scales_;
  Interval delays_{};
  Grid latest_grid_;
  Spectra latest_;
};

}  // namespace mimofft::detail

#pragma once

#include <optional>
#include <vector>

#include "model/formula.hpp"
#include "stream/design/guard.hpp"
#include "stream/design/progress.hpp"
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

/// What a grid must resolve to miss nothing of a system.
struct Features {
  /// The responses' first and last, less the postfilters', and how far apart they are.
  Interval echoes{};
  double span = 0;
  std::vector<Detail> details;

  /// Whether a function of the caller's may hide more.
  bool opaque = false;
};

/// Evaluates a request's system. A point's values are the M responses, the postfilter's gain, and
/// the weight: the power per cycle a sample if the stream estimates, or else the regularization.
class Sampler {
 public:
  explicit Sampler(const StreamRequest& request);

  [[nodiscard]] const StreamRequest& request() const { return request_; }
  [[nodiscard]] std::size_t channels() const { return request_.system.channels(); }
  [[nodiscard]] std::size_t inputs() const { return bands_.size(); }
  [[nodiscard]] std::size_t width() const { return channels() + 2; }
  [[nodiscard]] Complex postfilter(const Complex* point) const { return point[channels()]; }
  [[nodiscard]] double weight(const Complex* point) const { return point[channels() + 1].real(); }

  [[nodiscard]] const std::vector<Intervals>& bands() const { return bands_; }

  /// One per input, or none.
  [[nodiscard]] const std::vector<Intervals>& kept() const { return kept_; }

  /// The mean number of unknowns in a bin.
  [[nodiscard]] double crowding() const;

  [[nodiscard]] const Features& features() const { return features_; }

  /// Whether the kernels are real.
  [[nodiscard]] bool is_real() const { return real_; }

  /// Each channel's largest response, and each postfilter's.
  [[nodiscard]] const std::vector<double>& scales() const { return scales_; }
  [[nodiscard]] const std::vector<double>& output_scales() const { return output_scales_; }

  /// The least and the greatest mean group delay of the system's entries, less the postfilters'.
  [[nodiscard]] Interval delays() const { return delays_; }
  [[nodiscard]] double bulk_delay() const { return (delays_.low + delays_.high) / 2; }

  /// At frequencies of the input's band. Refuses values that are not finite.
  [[nodiscard]] std::vector<Complex> at(std::size_t input, std::vector<double> frequencies) const;

  /// Valid until the next call with another grid.
  const Spectra& on_band(const Grid& grid);

  /// On the band and `guard` beyond each edge; nothing if the system is not known there.
  std::optional<Spectra> extended(const Grid& grid, const Extension& extension);

  [[nodiscard]] Progress& progress() const { return progress_; }

 private:
  [[nodiscard]] std::vector<Complex> evaluate(std::size_t input, const std::vector<double>& own,
                                              bool on_band) const;
  [[nodiscard]] std::vector<Complex> continuation(std::size_t input,
                                                  const std::vector<double>& frequencies,
                                                  const Extension& extension) const;
  [[nodiscard]] bool mirrors(std::size_t input) const;
  [[nodiscard]] double named_delay(std::size_t input, std::size_t m) const;
  void probe();

  const StreamRequest& request_;
  mutable Progress progress_;
  std::vector<Intervals> bands_;
  std::vector<Intervals> kept_;
  Weight weight_;
  Features features_;
  bool real_ = true;
  std::vector<double> scales_;
  std::vector<double> output_scales_;
  Interval delays_{};
  std::vector<std::vector<double>> column_delays_;  ///< For each input, one per value of a point
  Grid latest_grid_;
  Spectra latest_;
};

/// A function of the caller's is looked at this many times over each `rate` of its band.
constexpr std::size_t opaque_grid = std::size_t{1} << 16;

}  // namespace mimofft::detail

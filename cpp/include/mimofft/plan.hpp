#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <variant>
#include <vector>

#include "mimofft/band.hpp"
#include "mimofft/system.hpp"
#include "mimofft/view.hpp"
#include "mimofft/weight.hpp"

namespace mimofft {

/// Every `step`th harmonic from `first` up to `last`, both included.
struct HarmonicRange {
  Harmonic first;
  Harmonic last;
  Harmonic step = 1;
};

/// What an input contains: frequencies, a range of harmonics, or any harmonics.
using Content = std::variant<Band, HarmonicRange, std::vector<Harmonic>>;

/// A list "per input" has one entry for each input, or one for all, or none for the default.
struct PlanOptions {
  /// Output values per signal. By default the width or span of the band.
  std::optional<std::size_t> size;

  /// Per input, the frequencies or else the harmonics that it contains. By default the
  /// floor(M / R) * L harmonics centred on 0.
  std::vector<Band> band;
  std::vector<std::vector<Harmonic>> harmonics;

  /// Samples per unit of time in one channel, or L / rate; not both. By default a rate of 1.
  std::optional<double> rate;
  std::optional<double> period;

  Dtype dtype = Dtype::float64;

  /// Each bin minimises |Ba - d|^2 + regularization * |a|^2.
  Weight regularization;

  /// One variance, M variances, or an M x M covariance by rows. It weights |Ba - d|^2.
  std::vector<Complex> noise;

  /// The expected |a_r(n)|^2. With `noise`, it gives the Wiener estimate, which is 0 where the
  /// prior is. Without `noise` it must be none or the number 0.
  Weight prior;

  /// Per input, a filter for the result.
  std::vector<Response> postfilter;

  Effort effort = Effort::estimate;
  std::size_t threads = 1;

  // NOLINTBEGIN(readability-redundant-member-init): a caller may list just the options above.

  /// In place of `band` or `harmonics`, for inputs that are described in different ways.
  std::vector<Content> contents{};

  /// In dB, in place of `noise` and `prior`: one flat prior that gives the inputs a mean variance
  /// of 1, and white noise that far below the mean power of the channels.
  std::optional<double> snr{};

  /// Replaces the Moore-Penrose inverse. For `bins` bins of equally many unknowns, given the lowest
  /// frequency in each, it writes [bin][unknown][channel]. Unknowns go by input, then by frequency.
  std::function<void(const double* lowest, std::size_t bins, std::size_t unknowns,
                     Complex* inverses)>
      left_inverse{};

  /// Calls bring the DFT of the samples, unnormalised. Such a plan has no adjoint.
  bool from_spectrum = false;

  /// About how many frames a call will bring. From 2 up, the plan may give each SIMD lane a frame,
  /// and a frame's last bits may then depend on its batch.
  std::size_t batch = 1;

  // NOLINTEND(readability-redundant-member-init)
};

/// Recovers periodic signals from frames of L samples a channel. A plan is immutable, cheap to
/// copy, and callable from many threads at once. Once made, it calls no function of the caller's.
///
/// In every call, the views describe the batch's first frame, and no output may overlap any input.
class Plan {
 public:
  /// Throws SingularSystem if the samples do not determine the inputs.
  Plan(const System& system, std::size_t samples, const PlanOptions& options = {});

  /// Takes M x samples() values of dtype(), int8 or int16 to R x size() of output_dtype(). Value j
  /// is the signal at j * period / size.
  void execute(const Input& samples, const Output& signals, const Batch& batch = {}) const;

  /// Takes the samples to the Fourier coefficients at `harmonics()`: R rows of complex values, zero
  /// outside an input's own band. Like `adjoint`, it plans on its first call.
  void coefficients(const Input& samples, const Output& values, const Batch& batch = {}) const;

  /// The conjugate transpose of `execute`: R x size() to M x samples(), both of output_dtype().
  void adjoint(const Input& signals, const Output& samples, const Batch& batch = {}) const;

  [[nodiscard]] std::size_t channels() const;
  [[nodiscard]] std::size_t inputs() const;
  [[nodiscard]] std::size_t samples() const;
  [[nodiscard]] std::size_t size() const;
  [[nodiscard]] double rate() const;
  [[nodiscard]] double period() const;
  [[nodiscard]] Dtype dtype() const;

  /// Real if the samples and the system are, and the band is symmetric or the default.
  [[nodiscard]] Dtype output_dtype() const;

  /// Those of all inputs, rising. Harmonic n has the frequency n / period.
  [[nodiscard]] const std::vector<Harmonic>& harmonics() const;

  /// Per input, its rows of the left inverses, as [channel][its own harmonics, rising].
  [[nodiscard]] std::vector<std::vector<Complex>> weights() const;

  /// The 2-norm condition number of each of the L bins' matrices: 1 for an empty bin, and infinite
  /// for one with more unknowns than channels.
  [[nodiscard]] std::vector<double> condition() const;

  /// Each output's RMS error per unit of standard deviation of white noise in the samples.
  [[nodiscard]] std::vector<double> noise_gain() const;

  /// By how much the worst bin magnifies the samples' rounding, and a frequency in that bin. It
  /// depends on no unit.
  [[nodiscard]] double amplification() const;
  [[nodiscard]] double worst_frequency() const;

  /// Whether `execute`, called by one thread at a time, takes no lock, makes no system call and
  /// allocates nothing.
  [[nodiscard]] bool realtime_safe() const;

  /// The instruction set in use, and about how much memory the plan holds.
  [[nodiscard]] const char* instruction_set() const;
  [[nodiscard]] std::size_t bytes() const;

 private:
  struct State;
  std::shared_ptr<const State> state_;
};

}  // namespace mimofft

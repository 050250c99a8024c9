#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "mimofft/band.hpp"
#include "mimofft/kernels.hpp"
#include "mimofft/system.hpp"
#include "mimofft/view.hpp"
#include "mimofft/weight.hpp"

namespace mimofft {

namespace detail {
struct StreamState;
}

/// Without `psd` or `snr` a stream is exact: it reaches `attenuation` or is refused. With one it
/// estimates: it has the least mean-square error that its latency allows, and may have M < R.
struct StreamOptions {
  /// Samples per unit of time in one channel.
  double rate = 1;

  /// By default floor(M / R) * rate, or the multiple of `rate` that covers the band's span.
  std::optional<double> output_rate;

  /// One for each input or one for all. An exact stream needs a guard band beside it. By default
  /// up to +-0.4 * floor(M / R) * rate.
  std::vector<Band> band;

  /// How far, in dB, the error must lie below a tone anywhere in the band.
  double attenuation = 120;

  /// The most input samples to gather before computing. By default chosen for throughput.
  std::optional<std::size_t> block;

  Dtype dtype = Dtype::float64;

  /// As for a plan. The bias that it causes does not count as error.
  Weight regularization;

  /// More than one shares out long chunks, for throughput offline. The bits stay the same.
  std::size_t threads = 1;

  /// The variance in a sample: one for all channels, one each, or an M x M covariance by rows.
  std::vector<Complex> noise = {};

  /// The inputs' two-sided power per unit of frequency within `band`. Needs `noise`.
  Weight psd = {};

  /// In dB. Short for a flat `psd` that gives the inputs a mean variance of 1, and white `noise`
  /// that far below the channels' mean power.
  std::optional<double> snr = {};

  /// The most that `Stream::latency()` may be.
  std::optional<std::size_t> latency = {};

  /// The part of `band` that is wanted, for each input or for all. Whatever else would alias onto
  /// it at `output_rate` is removed.
  std::vector<Band> keep = {};

  /// Applied to the signals: one for each input or one for all.
  std::vector<Response> postfilter = {};

  /// Called now and then during a long design, with the share done of the longest that it could
  /// take. What it throws ends the design.
  std::function<void(double share)> progress = {};
};

/// Those of a stream's options that need no design.
struct KernelOptions {
  double rate = 1;
  std::optional<std::size_t> block;
  Dtype dtype = Dtype::float64;
  std::size_t threads = 1;
};

/// Recovers signals that are not periodic, chunk by chunk. Joined up, output j is
/// x(j / output_rate), however the input is cut. One thread at a time may use a stream.
///
/// If `realtime_safe()`, no call takes a lock, makes a system call or allocates, unless it throws,
/// makes or destroys a stream, or is `kernels` or `save`. A call that throws leaves the stream as
/// it was.
class Stream {
 public:
  /// Throws std::invalid_argument, saying what to change, if an exact stream cannot reach its
  /// attenuation or its latency.
  explicit Stream(const System& system, const StreamOptions& options = {});
  ~Stream();

  /// Runs any bank of filters. The output rate is rate x up / down.
  static Stream from_kernels(const Kernels& kernels, const KernelOptions& options = {});

  /// The design and the options as bytes, from which `load` makes a fresh stream without designing.
  /// Later releases read them too.
  [[nodiscard]] std::string save() const;
  static Stream load(std::string_view bytes);

  /// A stream that has been moved from can only be assigned to or destroyed.
  Stream(Stream&& other) noexcept;
  Stream& operator=(Stream&& other) noexcept;

  /// Takes M rows of any length, and writes the outputs that they complete to the start of R rows.
  /// Returns how many that is; `signals` must have room for them. The samples are of `dtype()`,
  /// or int8 or int16.
  std::size_t process(const Input& samples, const Output& signals);

  /// Writes the remaining outputs, as if zeros followed, and resets.
  std::size_t flush(const Output& signals);

  /// Forgets all samples. The next one is at time 0.
  void reset();

  /// Forgets all samples. The next one is number `sample`, a multiple of `block()`, and the next
  /// output is number `record_size(sample)`. From `recovery()` samples on, the outputs have the
  /// bits that they have in the whole record.
  void seek(std::uint64_t sample);

  /// Exchanges kernels with `other`; each stream keeps its samples and its time. The streams must
  /// agree in shape, rates, dtypes and threads.
  void swap_design(Stream& other);

  /// What `process` would return now for `count` samples, and what `flush` would.
  [[nodiscard]] std::size_t next_output_size(std::size_t count) const;
  [[nodiscard]] std::size_t flush_size() const;

  /// Room enough at any time for `process` of up to `count` samples and for `flush`. It
  /// grows only if a design with a longer delay is swapped in.
  [[nodiscard]] std::size_t max_output_size(std::size_t count) const;

  /// All the outputs of a record of `count` samples: ceil(count x output_rate / rate).
  [[nodiscard]] std::size_t record_size(std::uint64_t count) const;

  /// The filters that run, within the design's accuracy. Throws std::invalid_argument if the ratio
  /// of the rates has too many phases to tabulate.
  [[nodiscard]] Kernels kernels() const;

  /// One for each input; none for a stream that was made from kernels.
  [[nodiscard]] const std::vector<Band>& band() const;

  [[nodiscard]] std::size_t channels() const;
  [[nodiscard]] std::size_t inputs() const;
  [[nodiscard]] double rate() const;
  [[nodiscard]] double output_rate() const;
  [[nodiscard]] Dtype dtype() const;
  [[nodiscard]] Dtype output_dtype() const;

  /// Reached, in dB. NaN for a stream that was made from kernels.
  [[nodiscard]] double attenuation() const;

  /// The widest gap between the frequencies at which the design was checked. A function of the
  /// caller's could hide something narrower.
  [[nodiscard]] double resolution() const;

  /// Each signal's RMS error, bias and noise together. For an exact stream it is what `noise` alone
  /// causes, and empty if that was not given.
  [[nodiscard]] const std::vector<double>& expected_error() const;

  /// Outputs come in batches, one for every `block()` input samples.
  [[nodiscard]] std::size_t block() const;

  /// The longest wait, in input samples, from a sample going in to its instant coming out.
  [[nodiscard]] std::size_t latency() const;

  /// How many outputs at each end of a record its missing past or future may spoil.
  [[nodiscard]] std::size_t unreliable() const;

  /// A NaN at sample p spoils at most the instants from p - latency() to before p + recovery().
  [[nodiscard]] std::size_t recovery() const;

  [[nodiscard]] bool realtime_safe() const;

 private:
  explicit Stream(std::unique_ptr<detail::StreamState> state);

  std::unique_ptr<detail::StreamState> state_;
};

}  // namespace mimofft

#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <vector>

#include "mimofft/band.hpp"
#include "mimofft/system.hpp"
#include "mimofft/view.hpp"
#include "mimofft/weight.hpp"

namespace mimofft {

namespace detail {
class Executor;
}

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

  /// The expected |a_r(n)|^2. With `noise`, it gives the Wiener estimate.
  Weight prior;

  /// Per input, a filter for the result.
  std::vector<Response> postfilter;

  Effort effort = Effort::estimate;
  std::size_t threads = 1;
};

/// Recovers periodic signals from frames of L samples a channel. A plan is immutable, cheap to
/// copy, and callable from many threads at once. It keeps no reference to the system.
class Plan {
 public:
  /// Throws SingularSystem if the samples do not determine the inputs.
  Plan(const System& system, std::size_t samples, const PlanOptions& options = {});

  /// Takes M x samples() values of dtype() to R x size() of output_dtype(). Value j is the signal
  /// at j * period / size. The two must not overlap.
  void execute(const Input& samples, const Output& signals) const;

  [[nodiscard]] std::size_t channels() const;
  [[nodiscard]] std::size_t inputs() const;
  [[nodiscard]] std::size_t samples() const;
  [[nodiscard]] std::size_t size() const;
  [[nodiscard]] Dtype dtype() const;

  /// Real if the samples and the system are, and the band is symmetric or the default.
  [[nodiscard]] Dtype output_dtype() const;

  /// By how much the worst bin magnifies the samples' rounding. It depends on no unit.
  [[nodiscard]] double amplification() const { return amplification_; }

  /// Whether `execute`, called by one thread at a time, takes no lock, makes no system call and
  /// allocates nothing.
  [[nodiscard]] bool realtime_safe() const { return realtime_safe_; }

 private:
  std::shared_ptr<const detail::Executor> executor_;
  double amplification_ = 0;
  bool realtime_safe_ = false;
};

}  // namespace mimofft

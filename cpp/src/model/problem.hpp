#pragma once

#include <vector>

#include "mimofft/plan.hpp"
#include "model/table.hpp"

namespace mimofft::detail {

/// What a plan is to recover from what: its options checked, with the defaults filled in and the
/// caller's functions replaced by their values. Every rule on a plan's options is applied here.
struct Problem {
  Problem(const System& system, std::size_t samples, const PlanOptions& options);

  [[nodiscard]] const std::vector<Harmonic>& harmonics(std::size_t input) const {
    return bands[bands.size() == 1 ? 0 : input];
  }
  [[nodiscard]] double frequency(Harmonic n) const;

  /// The system at each input's harmonics. Refuses a value that is not finite.
  [[nodiscard]] Table responses(const System& system) const;

  /// Sets `noise` and `prior` as `PlanOptions::snr` says.
  void assume_snr(double decibels, const Table& responses);

  /// On an unknown's squared magnitude: regularization + 1 / (L prior).
  [[nodiscard]] double penalty(Unknown unknown) const;

  /// Whether `noise` and the penalties treat a frequency and its negative alike.
  [[nodiscard]] bool has_real_assumptions() const;

  std::size_t channels;
  std::size_t inputs;
  std::size_t samples;
  std::size_t size = 0;
  Dtype dtype;
  double rate = 1;
  double period = 1;
  bool period_given;

  /// One for all inputs, or one for each.
  std::vector<std::vector<Harmonic>> bands;

  /// The default band of even width: its first and last harmonic share a bin, which is solved once
  /// without each, and the results are averaged.
  bool shared_edges = false;

  /// The M x M covariance, or empty.
  std::vector<Complex> noise;

  /// Empty, or for each input one value per harmonic. The first two may have one value for all.
  std::vector<std::vector<double>> regularization;
  std::vector<std::vector<double>> prior;
  std::vector<std::vector<Complex>> postfilter;

 private:
  void set_bands(const PlanOptions& options, bool penalised);
  [[nodiscard]] std::vector<double> frequencies(std::size_t input) const;
  [[nodiscard]] std::vector<double> values_of(const char* name, const Weight& weight,
                                              std::size_t input) const;
  [[nodiscard]] std::vector<Complex> gains_of(const Response& filter, std::size_t input) const;
};

}  // namespace mimofft::detail

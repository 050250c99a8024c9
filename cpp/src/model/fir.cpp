#include "model/fir.hpp"

#include <algorithm>
#include <array>
#include <optional>

#include "base/memory.hpp"
#include "base/phasor.hpp"
#include "fft/fftw.hpp"
#include "model/fold.hpp"

namespace mimofft::detail {
namespace {

// Up to here the sums are cheap, and they keep a null exactly zero.
constexpr std::size_t always_summed = 16;

/// The DFT of rows of one length.
class Dft {
 public:
  explicit Dft(std::size_t length)
      : fft_(Transform::forward, length, Effort::estimate), in_(length), out_(length) {
    std::fill_n(in_.data(), length, Complex());
  }

  /// Starts as zeros, and is kept by `run`.
  Complex* input() { return in_.data(); }
  void run() {
    fft_(reinterpret_cast<double*>(in_.data()), reinterpret_cast<double*>(out_.data()));
  }
  [[nodiscard]] Complex at(double bin) const {
    return out_.data()[fold(static_cast<Harmonic>(std::rint(bin)), out_.size())];
  }

 private:
  Fft<double> fft_;
  Buffer<Complex> in_;
  Buffer<Complex> out_;
};

// Horner's rule for several frequencies at once, since each step waits for the one before.
void by_sums(const std::vector<Complex>& taps, const std::vector<double>& turns, Complex* gains) {
  constexpr std::size_t together = 4;
  for (std::size_t first = 0; first < turns.size(); first += together) {
    const std::size_t count = std::min(together, turns.size() - first);
    std::array<Complex, together> z{};
    std::array<Complex, together> sums{};
    for (std::size_t i = 0; i < count; ++i) z[i] = phasor(-turns[first + i]);
    for (auto tap = taps.rbegin(); tap != taps.rend(); ++tap) {
      for (std::size_t i = 0; i < together; ++i) sums[i] = times(sums[i], z[i]) + *tap;
    }
    std::copy_n(sums.begin(), count, gains + first);
  }
}

/// The turns (n + offset) / length, for whole n.
struct EvenGrid {
  double length;
  double offset;
};

/// One of at most `longest` points a turn that holds all of `turns`, to within their rounding.
std::optional<EvenGrid> grid_through(const std::vector<double>& turns, double longest) {
  double step = 1;
  double nearest = turns.front();
  for (std::size_t i = 1; i < turns.size(); ++i) {
    if (turns[i] != turns[i - 1]) step = std::min(step, std::abs(turns[i] - turns[i - 1]));
    if (std::abs(turns[i]) < std::abs(nearest)) nearest = turns[i];
  }
  const double length = std::rint(1 / step);
  if (length > longest) return std::nullopt;
  for (const double offset : {0.0, nearest * length - std::rint(nearest * length)}) {
    const auto fits = [&](double turn) {
      const double bin = turn * length - offset;
      return std::abs(bin - std::rint(bin)) <= 1e-15 * std::abs(turn * length) &&
             std::abs(bin) < 0x1p40;
    };
    if (std::all_of(turns.begin(), turns.end(), fits)) return EvenGrid{length, offset};
  }
  return std::nullopt;
}

void by_one_dft(const std::vector<Complex>& taps, const std::vector<double>& turns, EvenGrid grid,
                Complex* gains) {
  const auto length = static_cast<std::size_t>(grid.length);
  Dft dft(length);
  for (std::size_t k = 0; k < taps.size(); ++k) {
    const double shift = -grid.offset * static_cast<double>(k) / grid.length;
    dft.input()[k % length] += shift == 0 ? taps[k] : times(taps[k], phasor(shift));
  }
  dft.run();
  for (const double turn : turns) *gains++ = dft.at(turn * grid.length - grid.offset);
}

// Taylor's series about the nearest bin of a DFT that holds all taps. With time counted from the
// middle tap, term p is at most (pi / 2)^p / p!.
constexpr int taylor_terms = 22;

void by_series(const std::vector<Complex>& taps, const std::vector<double>& turns,
               std::size_t length, Complex* gains) {
  const auto points = static_cast<double>(length);
  const double middle = static_cast<double>(taps.size()) / 2;
  std::vector<double> bins;
  std::vector<double> angles;
  std::vector<Complex> factors;
  for (const double turn : turns) {
    bins.push_back((turn - std::rint(turn)) * points);
    const double rest = (std::rint(bins.back()) - bins.back()) * middle / points;
    angles.push_back(two_pi * rest);
    factors.push_back(phasor(rest));
  }
  Dft dft(length);
  std::copy(taps.begin(), taps.end(), dft.input());
  std::fill_n(gains, turns.size(), Complex());
  for (int term = 1; term <= taylor_terms; ++term) {
    dft.run();
    for (std::size_t i = 0; i < turns.size(); ++i) {
      gains[i] += times(factors[i], dft.at(bins[i]));
      factors[i] = times(factors[i], {0, angles[i] / term});
    }
    for (std::size_t k = 0; k < taps.size(); ++k) {
      dft.input()[k] *= (static_cast<double>(k) - middle) / middle;
    }
  }
}

}  // namespace

void fir_gains(const std::vector<Complex>& taps, const std::vector<double>& turns, Complex* gains) {
  // Costs count steps of Horner's rule.
  constexpr double per_dft_point = 8;
  constexpr double per_series_term = 3;
  std::size_t length = 1;
  while (length < taps.size()) length *= 2;
  const auto count = static_cast<double>(turns.size());
  const double sums = count * static_cast<double>(taps.size());
  const double series =
      taylor_terms * (per_dft_point * static_cast<double>(length) + per_series_term * count);
  const auto finite = [](double turn) { return std::isfinite(turn); };
  if (taps.size() > always_summed && turns.size() > always_summed &&
      std::all_of(turns.begin(), turns.end(), finite)) {
    if (const auto grid = grid_through(turns, std::min(sums, series) / per_dft_point))
      return by_one_dft(taps, turns, *grid, gains);
    if (series < sums) return by_series(taps, turns, length, gains);
  }
  by_sums(taps, turns, gains);
}

}  // namespace mimofft::detail

#include "stream/design/search.hpp"

#include <algorithm>
#include <array>
#include <limits>
#include <numeric>
#include <tuple>

#include "base/memory.hpp"
#include "fft/fftw.hpp"
#include "mimofft/errors.hpp"
#include "model/table.hpp"

namespace mimofft::detail {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

// How far the kernels' largest gain may exceed a plan's.
constexpr double gain_allowance = 2;

// Below this, a kernel's tail is rounding, relative to the amplification.
constexpr double rounding_floor = 2e-16;

struct Peak {
  double gain = 0;
  Harmonic harmonic = 0;
};

/// For each output, the largest gain for white noise that is `scales[m]` strong in channel m.
std::vector<Peak> peaks(const Spectra& weights, const std::vector<double>& scales) {
  std::vector<Peak> all;
  for (const Spectrum& own : weights) {
    Peak peak;
    for (std::size_t i = 0; i < own.size(); ++i) {
      double power = 0;
      for (std::size_t m = 0; m < own.width; ++m) power += std::norm(scales[m] * own.at(i)[m]);
      if (power > peak.gain) peak = {power, own.harmonics[i]};
    }
    all.push_back({std::sqrt(peak.gain), peak.harmonic});
  }
  return all;
}

std::vector<double> noise_scales(const Sampler& sampler, const Recipe& recipe) {
  std::vector<double> scales = sampler.scales();
  if (!recipe.equalized) {
    scales.assign(scales.size(), *std::max_element(scales.begin(), scales.end()));
  }
  return scales;
}

/// The kernels' energy in each sample interval of one period, for the worst output and instant.
std::vector<double> envelope(const Spectra& weights, const std::vector<double>& scales,
                             std::size_t grid) {
  std::size_t length = 2 * grid;
  for (const Spectrum& own : weights) {
    while (length < own.size()) length *= 2;
  }
  const Fft<double> inverse(Transform::inverse, length, Effort::estimate);
  Buffer<Complex> spectrum(length);
  Buffer<Complex> kernel(length);
  std::vector<double> largest(grid);
  for (const Spectrum& own : weights) {
    std::vector<double> energy(length);
    for (std::size_t m = 0; m < own.width; ++m) {
      std::fill_n(spectrum.data(), length, Complex());
      const double scale = scales[m] / static_cast<double>(grid);
      for (std::size_t i = 0; i < own.size(); ++i) {
        spectrum.data()[fold(own.harmonics[i], length)] += scale * own.at(i)[m];
      }
      inverse(reinterpret_cast<double*>(spectrum.data()), reinterpret_cast<double*>(kernel.data()));
      for (std::size_t j = 0; j < length; ++j) energy[j] += std::norm(kernel.data()[j]);
    }
    for (std::size_t j = 0; j < length; ++j) {
      double& cell = largest[j / (length / grid)];
      cell = std::max(cell, energy[j]);
    }
  }
  return largest;
}

}  // namespace

double blend_taps(double tolerance, double guard) {
  return -4 * std::log(tolerance) / (two_pi * guard);
}

struct KernelSearch::Trial {
  double taps = infinity;   ///< Finite if the kernels die out within the grid
  double floor = infinity;  ///< Their energy where they are weakest; finite if they are usable
  Candidate kernels;

  bool operator<(const Trial& other) const {
    return std::tie(taps, floor) < std::tie(other.taps, other.floor);
  }
};

std::size_t KernelSearch::longest_grid() const {
  constexpr double most_values = 1 << 24;
  double per_bin = 0;
  for (const Intervals& band : sampler_.bands()) {
    for (const auto [low, high] : widen(band, widest_guard_)) per_bin += high - low;
  }
  std::size_t grid = 2 * max_taps;
  while (grid > 64 && per_bin * static_cast<double>(grid * sampler_.channels()) > most_values) {
    grid /= 2;
  }
  return grid;
}

std::vector<double> KernelSearch::gain_limits(std::size_t grid, Recipe recipe) {
  recipe.extension.guard = 0;
  const Spectra plan = blend(sampler_, {grid}, recipe).value_or(Spectra());
  for (const Peak& peak : peaks(plan, sampler_.scales())) {
    if (peak.gain > amplification_.factor) {
      amplification_ = {peak.gain, Grid{grid}.frequency(peak.harmonic)};
    }
  }
  const std::vector<double> scales = noise_scales(sampler_, recipe);
  std::vector<double> limits;
  for (const Peak& peak : peaks(plan, scales)) limits.push_back(gain_allowance * peak.gain);

  // The plan's largest gain may be at an edge, between the grid's points. Any guard takes that in.
  recipe.extension.guard = std::min(widest_guard_, 2 / static_cast<double>(grid));
  recipe.extension.continued = true;
  try {
    const std::vector<Peak> edges = peaks(blend(sampler_, {grid}, recipe).value_or(plan), scales);
    for (std::size_t r = 0; r < limits.size(); ++r) {
      limits[r] = std::max(limits[r], gain_allowance * edges[r].gain);
    }
  } catch (const SingularSystem&) {  // NOLINT(bugprone-empty-catch): the plan's limits stand
  }
  return limits;
}

KernelSearch::Trial KernelSearch::attempt(std::size_t grid, const Recipe& recipe,
                                          const std::vector<double>& limits, double tolerance) {
  std::optional<Spectra> weights;
  try {
    weights = blend(sampler_, {grid}, recipe);
  } catch (const SingularSystem&) {
    return {};
  }
  if (!weights) return {};
  const std::vector<Peak> gains = peaks(*weights, noise_scales(sampler_, recipe));
  for (std::size_t r = 0; r < gains.size(); ++r) {
    if (gains[r].gain > limits[r]) return {};
  }

  // The period is cut open where the kernels are weakest, and trimmed from both ends.
  std::vector<double> energy = envelope(*weights, sampler_.scales(), grid);
  std::array<double, 8> parts{};
  const std::size_t part = grid / parts.size();
  for (std::size_t j = 0; j < grid; ++j) parts[j / part] += energy[j];
  const auto weakest = std::min_element(parts.begin(), parts.end());
  const auto cut = static_cast<std::int64_t>((weakest - parts.begin()) * part + part / 2);
  std::rotate(energy.begin(), energy.begin() + cut, energy.end());
  const std::int64_t peak = std::max_element(energy.begin(), energy.end()) - energy.begin();
  const auto trim = [&](std::int64_t end, std::int64_t step) {
    for (double tail = energy[end]; end != peak && tail <= tolerance * tolerance / 2;) {
      end += step;
      tail += energy[end];
    }
    return end;
  };
  const auto period = static_cast<std::int64_t>(grid);
  const std::int64_t first = trim(0, 1);
  const std::int64_t last = trim(period - 1, -1);

  // The grid shows times modulo its length. The kernels undo the system's delay.
  const double turns = (static_cast<double>(cut + peak) + sampler_.bulk_delay()) / period;
  const std::int64_t origin = cut - period * std::llround(turns);
  const Reach reach{origin + last, -(origin + first)};
  const bool dies_out = 2 * reach.taps() <= grid;
  return {dies_out ? static_cast<double>(reach.taps()) : infinity, *weakest, {recipe, reach, grid}};
}

std::optional<Candidate> KernelSearch::scan(double tolerance, bool equalized,
                                            std::size_t least_grid, std::size_t last_grid) {
  std::array<double, 2> guards{widest_guard_, widest_guard_};  // The system's own, and continued
  for (std::size_t grid = least_grid; grid <= last_grid; grid *= 2) {
    const auto fits = [&](double guard) {
      return 2 * blend_taps(tolerance, guard) <= static_cast<double>(grid);
    };
    if (!fits(widest_guard_)) continue;
    Recipe recipe{{0, false, tolerance / 16}, 0, equalized};
    const std::vector<double> limits = gain_limits(grid, recipe);
    met_rounding_ = tolerance < rounding_floor * amplification_.factor;
    if (met_rounding_) break;
    recipe.beta = std::log(amplification_.factor / tolerance);
    for (const bool continued : {false, true}) {
      recipe.extension.continued = continued;
      double& start = guards[continued ? 1 : 0];
      Trial best;
      for (recipe.extension.guard = start; fits(recipe.extension.guard);
           recipe.extension.guard /= 2) {
        if (blend_taps(tolerance, recipe.extension.guard) >= best.taps) break;
        const Trial trial = attempt(grid, recipe, limits, tolerance);
        if (trial < best) {
          best = trial;
          // A longer grid may favour the next wider guard again, but not those before it.
          start = std::min(start, 2 * recipe.extension.guard);
        } else if (best.floor < infinity) {
          break;
        }
      }
      if (best.taps < infinity) return best.kernels;
    }
  }
  return std::nullopt;
}

std::optional<Candidate> KernelSearch::find(double tolerance, std::size_t least_grid) {
  const auto [least, greatest] =
      std::minmax_element(sampler_.scales().begin(), sampler_.scales().end());
  if (sampler_.regularized() || *greatest <= 1.25 * *least) {
    return scan(tolerance, false, least_grid, longest_grid());
  }
  // A plan's weights give the least noise. But between channels in unlike units, such as a signal
  // and its derivative, they switch so sharply that the kernels ring for very long.
  const std::optional<Candidate> equalized = scan(tolerance, true, least_grid, longest_grid());
  if (!equalized) return std::nullopt;
  const std::optional<Candidate> plain =
      scan(tolerance, false, equalized->grid, std::min(2 * equalized->grid, longest_grid()));
  return plain && plain->reach.taps() <= 2 * equalized->reach.taps() ? plain : equalized;
}

}  // namespace mimofft::detail

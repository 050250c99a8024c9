#include "stream/design/search.hpp"

#include <algorithm>
#include <array>
#include <limits>
#include <numeric>

#include "mimofft/errors.hpp"
#include "stream/design/shapes.hpp"

namespace mimofft::detail {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

// How far the kernels' largest gain may exceed a plan's.
constexpr double gain_allowance = 2;

// Below this, a kernel's tail is rounding, relative to the amplification.
constexpr double rounding_floor = 1e-15;

struct Peak {
  double gain = 0;
  Harmonic harmonic = 0;
};

/// For each output, the largest gain for white noise that is `scales[m]` strong in channel m.
std::vector<Peak> peaks(const Spectra& weights, const std::vector<double>& scales,
                        const Sampler& sampler) {
  std::vector<Peak> all;
  for (const Spectrum& own : weights) {
    const double unit = 1 / sampler.output_scales()[all.size()];
    Peak peak;
    for (std::size_t i = 0; i < own.size(); ++i) {
      double power = 0;
      for (std::size_t m = 0; m < own.width; ++m) {
        power += std::norm(unit * scales[m] * own.at(i)[m]);
      }
      if (power > peak.gain) peak = {power, own.harmonics[i]};
    }
    all.push_back({std::sqrt(peak.gain), peak.harmonic});
  }
  return all;
}

/// How strong each channel's noise is taken to be, up to a common factor.
std::vector<double> noise_scales(const Sampler& sampler, bool equalized) {
  std::vector<double> scales = sampler.scales();
  if (equalized) return scales;
  const double largest = *std::max_element(scales.begin(), scales.end());
  const std::vector<Complex>& noise = sampler.request().noise;
  for (std::size_t m = 0; m < scales.size(); ++m) {
    const double ratio =
        noise.empty() ? 1 : noise[m * (scales.size() + 1)].real() / noise[0].real();
    scales[m] = largest * std::sqrt(ratio);
  }
  return scales;
}

/// The kernels' energy in each sample interval of one period, for the worst output and instant.
std::vector<double> envelope(const Spectra& weights, const Grid& grid, const Sampler& sampler) {
  std::size_t up = 2;
  for (const Spectrum& own : weights) {
    while (up * grid.size() < own.size()) up *= 2;
  }
  KernelShapes shapes(grid, sampler.is_real(), up);
  std::vector<double> largest(grid.length);
  for (std::size_t r = 0; r < weights.size(); ++r) {
    std::vector<double> energy(shapes.size());
    for (std::size_t m = 0; m < sampler.channels(); ++m) {
      sampler.progress().tick();
      shapes.transform(weights[r], m);
      const double scale = sampler.scales()[m] / sampler.output_scales()[r];
      for (std::size_t j = 0; j < energy.size(); ++j) energy[j] += std::norm(scale * shapes.at(j));
    }
    for (std::size_t j = 0; j < grid.length; ++j) {
      largest[j] = std::max(largest[j], *std::max_element(&energy[j * up], &energy[j * up] + up));
    }
  }
  return largest;
}

}  // namespace

double blend_taps(double tolerance, double guard) {
  return -4 * std::log(tolerance) / (two_pi * guard);
}

struct KernelSearch::Trial {
  double taps = infinity;  ///< Finite if the kernels die out within half the grid
  double tail = infinity;  ///< Their energy in its weakest half; finite if they are usable
  Blended kernels;
};

std::size_t KernelSearch::longest_grid() const {
  constexpr double most_values = 1 << 24;
  double per_bin = 0;
  for (const Intervals& band : sampler_.bands()) per_bin += total_width(widen(band, widest_guard_));
  std::size_t grid = 2 * most_taps(sampler_.features().span);
  while (grid > 64 && per_bin * static_cast<double>(grid * sampler_.channels()) > most_values) {
    grid /= 2;
  }
  return grid;
}

std::vector<double> KernelSearch::gain_limits(const Grid& grid, Recipe recipe) {
  recipe.extension.guard = 0;
  const Spectra plan = blend(sampler_, grid, recipe).value_or(Spectra());
  for (const Peak& peak : peaks(plan, sampler_.scales(), sampler_)) {
    if (peak.gain > amplification_.factor) {
      const double f = grid.frequency(peak.harmonic);
      amplification_ = {peak.gain, sampler_.is_real() ? std::abs(f) : f};
    }
  }
  std::vector<double> limits;
  for (const Peak& peak : peaks(plan, noise_scales(sampler_, recipe.equalized), sampler_)) {
    limits.push_back(gain_allowance * peak.gain);
  }
  return limits;
}

// The plan's largest gain may be at an edge, between the grid's points. Any guard takes that in.
void KernelSearch::allow_for_edges(const Grid& grid, Recipe recipe, Limits& limits) {
  limits.with_edges = true;
  recipe.extension.guard = std::min(widest_guard_, 2 / static_cast<double>(grid.length));
  recipe.extension.continued = true;
  try {
    const std::vector<Peak> edges = peaks(blend(sampler_, grid, recipe).value_or(Spectra()),
                                          noise_scales(sampler_, recipe.equalized), sampler_);
    for (std::size_t r = 0; r < edges.size(); ++r) {
      limits.gains[r] = std::max(limits.gains[r], gain_allowance * edges[r].gain);
    }
  } catch (const SingularSystem&) {  // NOLINT(bugprone-empty-catch): the plan's limits stand
  }
}

KernelSearch::Trial KernelSearch::attempt(const Grid& grid, const Recipe& recipe, Limits& limits,
                                          double tolerance) {
  std::optional<Spectra> weights;
  try {
    weights = blend(sampler_, grid, recipe);
  } catch (const SingularSystem&) {
    return {};
  }
  if (!weights) return {};
  const std::vector<Peak> gains =
      peaks(*weights, noise_scales(sampler_, recipe.equalized), sampler_);
  for (std::size_t r = 0; r < gains.size(); ++r) {
    if (gains[r].gain > limits.gains[r] && !limits.with_edges)
      allow_for_edges(grid, recipe, limits);
    if (gains[r].gain > limits.gains[r]) return {};
  }

  // The period is cut open where the kernels are weakest, and trimmed from both ends.
  std::vector<double> energy = envelope(*weights, grid, sampler_);
  std::array<double, 8> parts{};
  const std::size_t part = grid.length / parts.size();
  for (std::size_t j = 0; j < grid.length; ++j) parts[j / part] += energy[j];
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
  const auto period = static_cast<std::int64_t>(grid.length);
  const std::int64_t first = trim(0, 1);
  const std::int64_t last = trim(period - 1, -1);

  // The grid shows times modulo its length. The kernels undo the system's delay.
  const double turns = (static_cast<double>(cut + peak) + sampler_.bulk_delay()) / period;
  const std::int64_t origin = cut - period * std::llround(turns);
  const Reach reach{origin + last, -(origin + first)};
  Trial trial;
  for (std::size_t turn = 0; turn < parts.size(); ++turn) {
    std::rotate(parts.begin(), parts.begin() + 1, parts.end());
    trial.tail = std::min(trial.tail, std::accumulate(parts.begin(), parts.begin() + 4, 0.0));
  }
  if (2 * reach.taps() > grid.length) return trial;
  return {
      static_cast<double>(reach.taps()), trial.tail, {recipe, reach, grid, std::move(*weights)}};
}

// Halves the guard from `widest` on while that helps, and lowers `widest` for the next grid.
KernelSearch::Trial KernelSearch::best_guard(const Grid& grid, Recipe recipe, Limits& limits,
                                             double tolerance, double& widest) {
  Trial best;
  for (double guard = widest;; guard /= 2) {
    const double taps = blend_taps(tolerance, guard);
    if (2 * taps > static_cast<double>(grid.length) || taps >= best.taps) return best;
    recipe.extension.guard = guard;
    Trial trial = attempt(grid, recipe, limits, tolerance);
    if (trial.taps < best.taps || (best.taps == infinity && trial.tail < 0.9 * best.tail)) {
      best = std::move(trial);
      // A longer grid may favour the next wider guard again, but not those before it.
      widest = std::min(widest, 2 * guard);
    } else if (best.tail < infinity) {
      return best;
    }
  }
}

// Once the grid holds the system's echoes, the tails fall exponentially at best, so two grids tell
// what the longest could reach. Half as much again is allowed for.
bool KernelSearch::is_hopeless(std::size_t grid, double tail, double tail_before,
                               double tolerance) const {
  const Features& features = sampler_.features();
  const double tabulated = static_cast<double>(features.details.size()) / sampler_.crowding();
  const double span = std::max({features.span, features.opaque ? 0x1p15 : 0x1p12, tabulated});
  const auto length = static_cast<double>(grid);
  if (length < 4 * span || tail_before == infinity || tail == infinity) return false;
  const double halves_to_come = 2 * (static_cast<double>(longest_grid()) / length - 1);
  return tail * std::pow(tail / tail_before, 1.5 * halves_to_come) > tolerance * tolerance;
}

std::optional<Blended> KernelSearch::scan(double tolerance, bool equalized, std::size_t least_grid,
                                          std::size_t last_grid) {
  std::array<double, 2> guards{widest_guard_, widest_guard_};  // The system's own, and continued
  const double narrowest = transition_ > 0 ? std::min(transition_, widest_guard_) : widest_guard_;
  double tail_before = infinity;
  for (std::size_t length = least_grid; length <= last_grid; length *= 2) {
    if (2 * blend_taps(tolerance, narrowest) > static_cast<double>(length)) continue;
    sampler_.progress().reach(0.5 * static_cast<double>(length) /
                              static_cast<double>(longest_grid()));
    const Grid grid = Grid::even(length, sampler_.is_real());
    Recipe recipe{{0, false, tolerance / 16}, transition_, -std::log(tolerance), equalized};
    Limits limits{gain_limits(grid, recipe)};
    if (tolerance < rounding_floor * amplification_.factor) {
      tolerance = rounding_floor * amplification_.factor;
      met_rounding_ = true;
    }
    recipe.beta = std::log(amplification_.factor / tolerance);
    double tail = infinity;
    for (const bool continued : {false, true}) {
      recipe.extension.continued = continued;
      Trial best = best_guard(grid, recipe, limits, tolerance, guards[continued ? 1 : 0]);
      if (best.taps < infinity) return std::move(best.kernels);
      tail = std::min(tail, best.tail);
    }
    if (is_hopeless(length, tail, tail_before, tolerance)) break;
    tail_before = tail;
  }
  return std::nullopt;
}

std::optional<Blended> KernelSearch::find(double tolerance, std::size_t least_grid) {
  const std::vector<double>& scales = sampler_.scales();
  const auto [least, greatest] = std::minmax_element(scales.begin(), scales.end());
  const StreamRequest& request = sampler_.request();
  if (request.regularization || !request.noise.empty() || *greatest <= 1.25 * *least) {
    return scan(tolerance, false, least_grid, longest_grid());
  }
  // A plan's weights give the least noise. But between channels in unlike units, such as a signal
  // and its derivative, they switch so sharply that the kernels ring for very long.
  std::optional<Blended> equalized = scan(tolerance, true, least_grid, longest_grid());
  if (!equalized) return std::nullopt;
  const std::size_t length = equalized->grid.length;
  std::optional<Blended> plain =
      scan(tolerance, false, length, std::min(2 * length, longest_grid()));
  return std::move(plain && plain->reach.taps() <= 2 * equalized->reach.taps() ? plain : equalized);
}

}  // namespace mimofft::detail

#include <algorithm>
#include <limits>

#include "stream/design/grid_table.hpp"
#include "stream/design/series.hpp"
#include "stream/design/survey.hpp"
#include "stream/design/verify.hpp"

namespace mimofft::detail {
namespace {

// The instants are sampled too, and may miss the very peak.
constexpr double instant_margin = 1.15;

constexpr std::size_t values_per_table = std::size_t{1} << 24;
constexpr std::size_t unknowns_per_product = 32;

// A tone's phases are computed afresh after so many steps, before their rounding adds up.
constexpr int most_followers = 16;

/// All the instants between two samples at which outputs fall, or enough to follow the error. It
/// ripples with the band's frequencies, and is often largest at either end.
std::vector<double> instants_of(const Sampler& sampler, const Route& route) {
  const auto phases = static_cast<double>(route.ratio.outputs);
  const double enough = std::min(std::max(12.0, std::ceil(8 * highest(sampler.bands()))),
                                 static_cast<double>(4 * sampler.channels() + 28));
  const auto count = static_cast<std::size_t>(std::min(phases, enough));
  std::vector<double> instants;
  for (std::size_t i = 0; i < count; ++i) {
    const double place = static_cast<double>(i) + (i == 0 || phases <= enough ? 0 : scattered(i));
    instants.push_back(std::floor(place * phases / static_cast<double>(count)) / phases);
  }
  instants.back() = (phases - 1) / phases;
  return instants;
}

/// The mean square of what the taps, one list per channel, make of noise.
double noise_power(const std::vector<std::vector<Complex>>& taps,
                   const std::vector<Complex>& noise) {
  double power = 0;
  for (std::size_t i = 0; i < noise.size(); ++i) {
    if (noise[i] == 0.0) continue;
    const std::vector<Complex>& a = taps[i / taps.size()];
    const std::vector<Complex>& b = taps[i % taps.size()];
    Complex sum;
    for (std::size_t k = 0; k < a.size(); ++k) sum += times(a[k], std::conj(b[k]));
    power += (noise[i] * sum).real();
  }
  return power;
}

class Sweeper {
 public:
  Sweeper(Sampler& sampler, const Filters& filters, const Target& target,
          const std::vector<Complex>& noise)
      : sampler_(sampler),
        filters_(filters),
        target_(target),
        noise_(noise),
        channels_(sampler.channels()),
        outputs_(sampler.inputs()),
        reach_(filters.reach()),
        centre_(static_cast<std::int64_t>(reach_.taps() / 2) - reach_.past),
        worst_(outputs_) {
    result_.mean_squares.resize(outputs_);
    result_.powers.resize(outputs_);
    for (const Intervals& band : sampler.bands()) result_.worst_frequencies.push_back(band[0].low);
  }

  Sweep run(double density) && {
    const std::vector<double> all = instants_of(sampler_, filters_.route);
    const std::size_t per_instant = outputs_ * channels_;
    const double work = static_cast<double>(all.size() * per_instant) * (1 + sampler_.crowding());
    const std::size_t length = survey_length(sampler_, reach_, density, work);
    const Survey survey(sampler_, length, scattered(0));
    const std::size_t together = std::max<std::size_t>(1, values_per_table / length / per_instant);
    for (std::size_t first = 0; first < all.size(); first += together) {
      instants_.assign(&all[first], &all[first] + std::min(together, all.size() - first));
      GridTable table(instants_.size() * per_instant, reach_.taps() / 2, length, scattered(0),
                      sampler_.is_real());
      load(table);
      survey.for_each_part([&](const Survey::Part& part) { visit(part, table); });
    }
    for (double& sum : result_.mean_squares) sum /= static_cast<double>(all.size());
    for (double& sum : result_.powers) sum /= static_cast<double>(all.size());
    const auto worst = std::max_element(worst_.begin(), worst_.end());
    result_.peak = std::sqrt(*worst) * instant_margin / std::cos(two_pi / (4 * density));
    result_.worst_frequency = result_.worst_frequencies[worst - worst_.begin()];
    result_.resolution = 1 / static_cast<double>(length);
    result_.took_every_phase = all.size() == filters_.route.ratio.outputs;
    return std::move(result_);
  }

 private:
  void load(GridTable& table) {
    cycle_.resize(instants_.size());
    tone_.resize(instants_.size());
    std::transform(instants_.begin(), instants_.end(), cycle_.begin(), phasor);
    std::vector<std::vector<Complex>> taps(channels_);
    for (std::size_t row = 0; row < outputs_ * instants_.size(); ++row) {
      const std::size_t r = row / instants_.size();
      for (std::size_t m = 0; m < channels_; ++m) {
        sampler_.progress().tick();
        taps[m] = filters_.taps(r, m, instants_[row % instants_.size()]);
        table.set_sequence(row * channels_ + m, taps[m], -reach_.past - centre_);
      }
      result_.mean_squares[r] += noise_power(taps, noise_);
    }
  }

  void visit(const Survey::Part& part, GridTable& table) {
    const std::optional<Spectra> ideal = target_.weights ? target_.weights(part.grid) : Spectra();
    if (!ideal) {
      worst_[0] = std::numeric_limits<double>::infinity();
      return;
    }
    const Fold ideal_fold = fold_of(*ideal, part.grid);
    followers_ = most_followers;
    gains_.resize(outputs_ * instants_.size() * channels_);
    Tiles gains(outputs_ * instants_.size(), channels_, 1);
    std::fill_n(gains.values.data(), gains.values.size(), 0);
    std::vector<std::size_t> bins;
    for (std::size_t bin = 0; bin < part.grid.size(); ++bin) {
      if (part.fold[bin].size == 0) continue;
      table.spectra_at(part.bins[bin].position, gains_.data());
      for (const auto [r, i] : ideal_fold[bin]) {
        subtract(r, tone(part.grid, (*ideal)[r].harmonics[i]), (*ideal)[r].at(i));
      }
      for (std::size_t i = 0; i < gains_.size(); ++i) gains.set(i, bins.size(), gains_[i]);
      bins.push_back(bin);
      if (bins.size() < tile_bins) continue;
      add_bins(part, bins, gains);
      bins.clear();
    }
    add_bins(part, bins, gains);
  }

  /// A harmonic at each instant, relative to its sample under the filters' centre. Those of one bin
  /// lie whole cycles apart, so each follows from the one before.
  const std::vector<Complex>& tone(const Grid& grid, Harmonic n) {
    const bool follows =
        n == harmonic_ + static_cast<Harmonic>(grid.size()) && followers_++ < most_followers;
    harmonic_ = n;
    if (follows) {
      for (std::size_t i = 0; i < tone_.size(); ++i) tone_[i] = times(tone_[i], cycle_[i]);
      return tone_;
    }
    followers_ = 0;
    const double f = grid.frequency(n);
    const double shift =
        grid.frequency(static_cast<Harmonic>(fold(n, grid.size()))) * static_cast<double>(centre_);
    for (std::size_t i = 0; i < tone_.size(); ++i) tone_[i] = phasor(f * instants_[i] - shift);
    return tone_;
  }

  void subtract(std::size_t r, const std::vector<Complex>& tones, const Complex* weights) {
    for (std::size_t i = 0; i < tones.size(); ++i) {
      add_multiple(&gains_[(r * tones.size() + i) * channels_], -tones[i], weights, channels_);
    }
  }

  /// Sends every unknown of up to a tile of bins through the system and the filters.
  void add_bins(const Survey::Part& part, const std::vector<std::size_t>& bins,
                const Tiles& gains) {
    std::size_t most = 0;
    for (const std::size_t bin : bins) most = std::max(most, part.fold[bin].size);
    for (std::size_t first = 0; first < most; first += unknowns_per_product) {
      sampler_.progress().tick();
      Tiles conjugates(std::min(unknowns_per_product, most - first), channels_, 1);
      std::fill_n(conjugates.values.data(), conjugates.values.size(), 0);
      const auto for_each_unknown = [&](const auto& action) {
        for (std::size_t lane = 0; lane < bins.size(); ++lane) {
          const Fold::Bin own = part.fold[bins[lane]];
          for (std::size_t k = 0; k < conjugates.rows && first + k < own.size; ++k) {
            action(lane, k, own.begin()[first + k]);
          }
        }
      };
      for_each_unknown([&](std::size_t lane, std::size_t k, Unknown unknown) {
        const Complex* point = part.responses[unknown.input].at(unknown.index);
        for (std::size_t m = 0; m < channels_; ++m) {
          conjugates.set(k * channels_ + m, lane, std::conj(point[m]));
        }
      });
      const Tiles made = product(gains, conjugates, true);
      errors_.resize(made.rows);
      for_each_unknown([&](std::size_t lane, std::size_t k, Unknown unknown) {
        for (std::size_t i = 0; i < made.rows; ++i)
          errors_[i] = made.get(i * made.columns + k, lane);
        add_tone(part, unknown, part.bins[bins[lane]].weight);
      });
    }
  }

  /// `errors_` holds what the filters have made of it.
  void add_tone(const Survey::Part& part, Unknown unknown, double weight) {
    const auto [input, index] = unknown;
    const Complex* point = part.responses[input].at(index);
    const Harmonic n = part.responses[input].harmonics[index];
    const double f = part.grid.frequency(n);
    const std::size_t instants = instants_.size();
    if (!target_.weights) {
      const Complex wanted = target_.passband.gain(input, f) * sampler_.postfilter(point);
      add_multiple(&errors_[input * instants], -wanted, tone(part.grid, n).data(), instants);
    }
    const double power = sampler_.request().estimates() ? weight * sampler_.weight(point) : 0;
    result_.powers[input] += power * static_cast<double>(instants);
    for (std::size_t r = 0; r < outputs_; ++r) {
      const double unit = 1 / sampler_.output_scales()[r];
      for (std::size_t i = r * instants; i < (r + 1) * instants; ++i) {
        result_.mean_squares[r] += power * std::norm(errors_[i]);
        if (const double square = std::norm(unit * errors_[i]); square > worst_[input]) {
          worst_[input] = square;
          result_.worst_frequencies[input] = f;
        }
      }
    }
  }

  Sampler& sampler_;
  const Filters& filters_;
  const Target& target_;
  const std::vector<Complex>& noise_;
  std::size_t channels_;
  std::size_t outputs_;
  Reach reach_;
  std::int64_t centre_;
  std::vector<double> instants_;
  std::vector<Complex> gains_;   ///< In one bin: [output][instant][channel]
  std::vector<Complex> errors_;  ///< For one tone: [output][instant]
  std::vector<Complex> cycle_;   ///< A tone of frequency 1, at each instant
  std::vector<Complex> tone_;
  Harmonic harmonic_ = 0;  ///< Of `tone_`
  int followers_ = 0;
  std::vector<double> worst_;
  Sweep result_;
};

}  // namespace

Sweep sweep(Sampler& sampler, const Filters& filters, const Target& target,
            const std::vector<Complex>& noise, double density) {
  return Sweeper(sampler, filters, target, noise).run(density);
}

}  // namespace mimofft::detail

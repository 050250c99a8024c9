#include "stream/design/moments.hpp"

#include <algorithm>
#include <type_traits>

#include "stream/design/grid_table.hpp"
#include "stream/design/passband.hpp"
#include "stream/design/survey.hpp"
#include "stream/design/toeplitz.hpp"

namespace mimofft::detail {
namespace {

/// The spectra of the moments in one bin: the samples' lower triangle, and then the cross terms.
class BinMoments {
 public:
  BinMoments(const Sampler& sampler, const MomentsWanted& wanted)
      : sampler_(sampler),
        wanted_(wanted),
        passband_(sampler.kept()),
        channels_(sampler.channels()),
        triangle_(channels_ * (channels_ + 1) / 2),
        values_(triangle_ + sampler.inputs() * wanted.phases * channels_),
        conjugates_(channels_),
        turns_(wanted.phases),
        powers_(sampler.inputs()),
        explained_(sampler.inputs()) {}

  [[nodiscard]] const std::vector<Complex>& values() const { return values_; }

  /// Summed over the bins so far.
  [[nodiscard]] double power(std::size_t r) const { return static_cast<double>(powers_[r]); }
  [[nodiscard]] double least_error(std::size_t r) const {
    return static_cast<double>(powers_[r] - explained_[r]);
  }

  void measure(const Survey::Part& part, std::size_t bin) {
    std::fill(values_.begin(), values_.end(), Complex());
    // The cross terms are centred on term 0, where the table holds them.
    const double shift =
        part.grid.frequency(static_cast<Harmonic>(bin)) *
        (static_cast<double>(wanted_.taps) - static_cast<double>(wanted_.lookahead));
    for (const auto [r, i] : part.fold[bin]) {
      const Spectrum& own = part.responses[r];
      add_unknown(r, part.grid.frequency(own.harmonics[i]), own.at(i), part.bins[bin].weight,
                  shift);
    }
    add_explained(part.bins[bin].weight);
  }

 private:
  void add_unknown(std::size_t r, double f, const Complex* point, double weight, double shift) {
    const double power = weight * sampler_.weight(point);
    Complex* row = values_.data();
    for (std::size_t m = 0; m < channels_; row += ++m) {
      conjugates_[m] = std::conj(point[m]) / wanted_.scales[m];
      add_multiple(row, power * std::conj(conjugates_[m]), conjugates_.data(), m + 1);
    }
    const Complex gain = passband_.gain(r, f) * sampler_.postfilter(point);
    powers_[r] += power * std::norm(gain);
    fill_phasors(shift, f / static_cast<double>(turns_.size()), turns_.size(), turns_.data());
    row += r * turns_.size() * channels_;
    for (const Complex turn : turns_) {
      add_multiple(row, power * times(gain, turn), conjugates_.data(), channels_);
      row += channels_;
    }
  }

  // Wiener's filter explains c C^-1 c^H, which is the squared norm of c L^-H.
  void add_explained(double weight) {
    factor_ = wanted_.noise;
    const Complex* value = values_.data();
    for (std::size_t m = 0; m < channels_; ++m) {
      for (std::size_t j = 0; j <= m; ++j) {
        factor_[m * channels_ + j] = weight * factor_[m * channels_ + j] + *value++;
      }
    }
    cholesky(factor_.data(), channels_);
    for (std::size_t row = 0; row < powers_.size() * turns_.size(); ++row) {
      double sum = 0;
      for (std::size_t m = 0; m < channels_; ++m) {
        const Complex* lower = &factor_[m * channels_];
        conjugates_[m] =
            (std::conj(*value++) - dot(lower, conjugates_.data(), m)) / lower[m].real();
        sum += std::norm(conjugates_[m]);
      }
      explained_[row / turns_.size()] += sum / static_cast<long double>(turns_.size());
    }
  }

  const Sampler& sampler_;
  const MomentsWanted& wanted_;
  Passband passband_;
  std::size_t channels_;
  std::size_t triangle_;
  std::vector<Complex> values_;
  std::vector<Complex> conjugates_;
  std::vector<Complex> turns_;
  std::vector<Complex> factor_;
  std::vector<long double> powers_;
  std::vector<long double> explained_;
};

template <class T>
T narrowed(Complex value) {
  if constexpr (std::is_same_v<T, double>) {
    return value.real();
  } else {
    return value;
  }
}

}  // namespace

std::vector<double> channel_powers(Sampler& sampler) {
  std::vector<double> powers(sampler.channels());
  const double work = std::max(1.0, sampler.crowding()) * static_cast<double>(8 * sampler.width());
  const std::int64_t delay = std::llround(sampler.features().echoes.low);
  const Survey survey(sampler, survey_length(sampler, {64 - delay, delay}, 2, work), scattered(1));
  survey.for_each_part([&](const Survey::Part& part) {
    for (const Spectrum& own : part.responses) {
      for (std::size_t i = 0; i < own.size(); ++i) {
        const double power =
            part.bins[fold(own.harmonics[i], part.grid.size())].weight * sampler.weight(own.at(i));
        for (std::size_t m = 0; m < powers.size(); ++m)
          powers[m] += power * std::norm(own.at(i)[m]);
      }
    }
  });
  return powers;
}

template <class T>
Moments<T> measure_moments(Sampler& sampler, const MomentsWanted& wanted) {
  const std::size_t channels = sampler.channels();
  const std::size_t taps = wanted.taps;
  // A filter's error ripples as fast as filter and system together are long.
  const double span = sampler.features().span;
  const std::size_t length = 3 * taps * (span > static_cast<double>(taps) ? 2 : 1);
  BinMoments spectra(sampler, wanted);
  GridTable table(spectra.values().size(), taps, length, 0, sampler.is_real());
  Survey(sampler, length, 0).for_each_part([&](const Survey::Part& part) {
    for (std::size_t bin = 0; bin < part.grid.size(); ++bin) {
      if (part.bins[bin].weight == 0 || part.fold[bin].size == 0) continue;
      sampler.progress().tick();
      spectra.measure(part, bin);
      table.add_tones(part.bins[bin].position, spectra.values().data());
    }
  });

  Moments<T> moments{
      {channels, channels, taps}, {sampler.inputs() * wanted.phases, channels, 2 * taps}, {}, {}};
  std::size_t index = 0;
  for (std::size_t m = 0; m < channels; ++m) {
    for (std::size_t j = 0; j <= m; ++j) {
      sampler.progress().tick();
      const Complex* terms = table.sequence(index++);
      for (std::size_t k = 0; k < taps; ++k) {
        moments.samples.at(j, m)[k] = narrowed<T>(std::conj(terms[k == 0 ? 0 : length - k]));
        moments.samples.at(m, j)[k] = narrowed<T>(terms[k]);
      }
      *moments.samples.at(m, j) += narrowed<T>(wanted.noise[m * channels + j]);
      *moments.samples.at(j, m) = conjugate(*moments.samples.at(m, j));
    }
  }
  for (std::size_t entry = 0; entry < moments.cross.rows * channels; ++entry) {
    sampler.progress().tick();
    const Complex* terms = table.sequence(index++);
    std::transform(terms + length - taps, terms + length, moments.cross.at(0, entry), narrowed<T>);
    std::transform(terms, terms + taps, moments.cross.at(0, entry) + taps, narrowed<T>);
  }
  for (std::size_t r = 0; r < sampler.inputs(); ++r) {
    moments.powers.push_back(spectra.power(r));
    moments.least_errors.push_back(std::max(spectra.least_error(r), 1e-15 * spectra.power(r)));
  }
  return moments;
}

template Moments<double> measure_moments(Sampler&, const MomentsWanted&);
template Moments<Complex> measure_moments(Sampler&, const MomentsWanted&);

}  // namespace mimofft::detail

#include "stream/design/blend.hpp"

#include <algorithm>

#include "base/checks.hpp"
#include "invert/left_inverse.hpp"
#include "mimofft/errors.hpp"

namespace mimofft::detail {
namespace {

constexpr std::size_t values_per_batch = std::size_t{1} << 14;
constexpr std::size_t least_batch = 16;

// Cores come in multiples of this, so that the solver can take several together.
constexpr std::size_t core_step = 8;

/// An unknown, and the positions of the band, from -1 to 1, at which it is one.
struct Member {
  Unknown unknown;
  double from;
  double to;
};

/// The unknowns of one bin. If many are there at every position, they are its core: that is solved
/// once, and each position has only a small problem in what the core cannot explain.
struct Bin {
  std::vector<Member> members;  ///< The core first
  std::size_t core = 0;
  std::vector<Complex> columns;    ///< [member][channel]
  std::vector<Complex> couplings;  ///< [other member][core member]: what the core took for it
};

class Blender {
 public:
  Blender(const Sampler& sampler, const Grid& grid, const Recipe& recipe, const Spectra& responses)
      : sampler_(sampler),
        grid_(grid),
        responses_(responses),
        channels_(sampler.channels()),
        half_(recipe.extension.guard / 2),
        step_(recipe.beta),
        passband_(recipe.passband(sampler)),
        inverter_(sampler.scales(), covariance(sampler, recipe)) {
    for (std::size_t r = 0; r < responses.size(); ++r) {
      const Spectrum& own = responses[r];
      weights_.push_back({own.harmonics, channels_, std::vector<Complex>(own.size() * channels_)});
      sliding_.push_back(widen(sampler.bands()[r], half_));
      double largest = 0;
      for (std::size_t i = 0; i < own.size(); ++i) {
        for (std::size_t m = 0; m < channels_; ++m) {
          largest = std::max(largest, std::norm(own.at(i)[m] / sampler.scales()[m]));
        }
      }
      input_scales_.push_back(largest > 0 ? std::sqrt(largest) : 1);
    }
  }

  Spectra run() && {
    const Fold fold = fold_of(responses_, grid_);
    std::size_t values = 0;
    for (std::size_t k = 0; k < grid_.size(); ++k) {
      if (used_ == bins_.size()) bins_.emplace_back();
      if (!gather(fold[k], bins_[used_])) continue;
      values += bins_[used_++].columns.size();
      if (values < values_per_batch || used_ < least_batch) continue;
      solve();
      values = 0;
    }
    solve();
    for (std::size_t r = 0; r < weights_.size(); ++r) apply_target(r);
    return std::move(weights_);
  }

 private:
  /// A member in the problem of one stretch of positions.
  struct Entry {
    Unknown unknown;
    const Complex* column;
    double share;
    bool last;
  };

  static std::vector<Complex> covariance(const Sampler& sampler, const Recipe& recipe) {
    if (!recipe.equalized) return sampler.request().noise;
    const std::vector<double>& scales = sampler.scales();
    const double largest = *std::max_element(scales.begin(), scales.end());
    std::vector<Complex> matrix(scales.size() * scales.size());
    for (std::size_t m = 0; m < scales.size(); ++m) {
      matrix[m * (scales.size() + 1)] = std::pow(std::max(scales[m] / largest, 1e-150), 2);
    }
    return matrix;
  }

  [[nodiscard]] double frequency(Unknown u) const {
    return grid_.frequency(responses_[u.input].harmonics[u.index]);
  }
  [[nodiscard]] const Complex* point(Unknown u) const { return responses_[u.input].at(u.index); }
  Complex* weights(Unknown u) { return weights_[u.input].at(u.index); }

  /// Returns whether any of the unknowns is wanted.
  bool gather(Fold::Bin unknowns, Bin& bin) const {
    bin.members.clear();
    bool wanted = false;
    for (const Unknown unknown : unknowns) {
      const double f = frequency(unknown);
      wanted = wanted || passband_.gain(unknown.input, f) != 0;
      if (half_ == 0) {
        bin.members.push_back({unknown, -1, 1});
        continue;
      }
      for (const auto [low, high] : sliding_[unknown.input]) {
        const Member member{unknown, std::max(-1.0, (f - high) / half_),
                            std::min(1.0, (f - low) / half_)};
        if (member.from < member.to) bin.members.push_back(member);
      }
    }
    bin.core = 0;
    if (bin.members.size() > core_step && !sampler_.request().regularization) {
      const auto end = std::stable_partition(bin.members.begin(), bin.members.end(),
                                             [](Member m) { return m.to - m.from == 2; });
      bin.core = (end - bin.members.begin()) / core_step * core_step;
    }
    bin.columns.clear();
    for (const Member& member : bin.members) {
      bin.columns.insert(bin.columns.end(), point(member.unknown),
                         point(member.unknown) + channels_);
    }
    return wanted;
  }

  void solve() {
    for (std::size_t k = 0; k < used_; ++k) add_core(bins_[k]);
    finish();
    for (std::size_t k = 0; k < used_; ++k) {
      sampler_.progress().tick();
      take_out_core(bins_[k]);
      list_problems(bins_[k]);
    }
    solve_problems();
    for (std::size_t k = 0; k < used_; ++k) correct_core(bins_[k]);
    used_ = 0;
  }

  void add_column(Unknown unknown, Complex* values, bool last) {
    const double penalty = sampler_.request().regularization ? sampler_.weight(point(unknown)) : 0;
    columns_.push_back({values, 1, input_scales_[unknown.input], std::max(0.0, penalty)});
    if (!last) return;
    inverter_.add(fold(responses_[unknown.input].harmonics[unknown.index], grid_.size()), columns_);
    columns_.clear();
  }

  void finish() {
    const std::vector<std::size_t>& singular = inverter_.finish().singular;
    if (singular.empty()) return;
    const Fold fold = fold_of(responses_, grid_);
    const Fold::Bin bin = fold[*std::min_element(singular.begin(), singular.end())];
    const Unknown lowest = *std::min_element(bin.begin(), bin.end(), [&](Unknown a, Unknown b) {
      return std::abs(frequency(a)) < std::abs(frequency(b));
    });
    throw SingularSystem(
        join("the system is singular at frequency ", frequency(lowest) * sampler_.request().rate,
             " and those that fold onto it: the samples do not determine the inputs there. Leave "
             "it out of `band`, set `snr` or `regularization`, or change the rate or the channels"),
        {});
  }

  // The core's inverse lands among the weights.
  void add_core(const Bin& bin) {
    for (std::size_t i = 0; i < bin.core; ++i) {
      const Unknown unknown = bin.members[i].unknown;
      std::copy_n(point(unknown), channels_, weights(unknown));
      add_column(unknown, weights(unknown), i + 1 == bin.core);
    }
  }

  // Twice, because the first time leaves its own rounding.
  void take_out_core(Bin& bin) {
    bin.couplings.assign((bin.members.size() - bin.core) * bin.core, 0);
    for (std::size_t j = bin.core; bin.core > 0 && j < bin.members.size(); ++j) {
      Complex* column = &bin.columns[j * channels_];
      for (std::size_t step = 0; step < 2 * bin.core; ++step) {
        const std::size_t i = step % bin.core;
        const Complex amount = dot(weights(bin.members[i].unknown), column, channels_);
        add_multiple(column, -amount, &bin.columns[i * channels_], channels_);
        bin.couplings[(j - bin.core) * bin.core + i] += amount;
      }
    }
  }

  // One problem for each stretch of positions over which the bin's unknowns stay the same.
  void list_problems(const Bin& bin) {
    cuts_.assign(1, 1);
    for (const Member& member : bin.members) {
      if (member.from > -1) cuts_.push_back(member.from);
      if (member.to < 1) cuts_.push_back(member.to);
    }
    std::sort(cuts_.begin(), cuts_.end());
    double from = -1;
    double area_before = 0;
    for (const double to : cuts_) {
      if (to == from) continue;
      const double area = step_(to);
      for (std::size_t j = bin.core; j < bin.members.size(); ++j) {
        const Member& member = bin.members[j];
        if (member.from > from || to > member.to) continue;
        entries_.push_back(
            {member.unknown, &bin.columns[j * channels_], area - area_before, false});
      }
      if (!entries_.empty()) entries_.back().last = true;
      from = to;
      area_before = area;
    }
  }

  void solve_problems() {
    inverses_.resize(entries_.size() * channels_);
    for (std::size_t k = 0; k < entries_.size(); ++k) {
      std::copy_n(entries_[k].column, channels_, &inverses_[k * channels_]);
      add_column(entries_[k].unknown, &inverses_[k * channels_], entries_[k].last);
    }
    finish();
    for (std::size_t k = 0; k < entries_.size(); ++k) {
      add_multiple(weights(entries_[k].unknown), Complex(entries_[k].share),
                   &inverses_[k * channels_], channels_);
    }
    entries_.clear();
  }

  // An unknown near a gap in its band can be a member twice, with the same couplings.
  void correct_core(const Bin& bin) {
    for (std::size_t j = bin.core; bin.core > 0 && j < bin.members.size(); ++j) {
      const Complex* other = weights(bin.members[j].unknown);
      if (j > bin.core && other == weights(bin.members[j - 1].unknown)) continue;
      for (std::size_t i = 0; i < bin.core; ++i) {
        add_multiple(weights(bin.members[i].unknown), -bin.couplings[(j - bin.core) * bin.core + i],
                     other, channels_);
      }
    }
  }

  void apply_target(std::size_t r) {
    if (sampler_.kept().empty() && sampler_.request().postfilter.empty()) return;
    Spectrum& own = weights_[r];
    for (std::size_t i = 0; i < own.size(); ++i) {
      const Complex gain = passband_.gain(r, grid_.frequency(own.harmonics[i])) *
                           sampler_.postfilter(responses_[r].at(i));
      for (std::size_t m = 0; m < channels_; ++m) own.at(i)[m] = times(own.at(i)[m], gain);
    }
  }

  const Sampler& sampler_;
  const Grid& grid_;
  const Spectra& responses_;
  std::size_t channels_;
  double half_;
  KaiserStep step_;
  Passband passband_;
  LeftInverter inverter_;
  std::vector<Intervals> sliding_;
  std::vector<double> input_scales_;
  Spectra weights_;
  std::vector<Bin> bins_;
  std::size_t used_ = 0;
  std::vector<double> cuts_;
  std::vector<Entry> entries_;
  std::vector<Column> columns_;
  std::vector<Complex> inverses_;
};

}  // namespace

std::optional<Spectra> blend(Sampler& sampler, const Grid& grid, const Recipe& recipe) {
  const std::optional<Spectra> responses = sampler.extended(grid, recipe.extension);
  if (!responses) return std::nullopt;
  return Blender(sampler, grid, recipe, *responses).run();
}

}  // namespace mimofft::detail

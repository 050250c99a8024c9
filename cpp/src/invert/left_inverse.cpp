#include "invert/left_inverse.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>
#include <optional>

#include "base/checks.hpp"
#include "invert/bin_batch.hpp"
#include "mimofft/errors.hpp"

namespace mimofft::detail {
namespace {

using PerHarmonic = std::vector<std::vector<double>>;
constexpr double infinity = std::numeric_limits<double>::infinity();

void check_per_harmonic(const char* name, const PerHarmonic& all, const Table& table) {
  if (!all.empty() && all.size() != table.signals()) {
    refuse(name, " must be given for ", table.signals(), " inputs, got ", all.size());
  }
  for (std::size_t r = 0; r < all.size(); ++r) {
    if (all[r].size() != 1 && all[r].size() != table.harmonics(r).size()) {
      refuse(name, " needs 1 or ", table.harmonics(r).size(), " values, got ", all[r].size());
    }
    for (const double value : all[r]) {
      if (!std::isfinite(value) || value < 0) {
        refuse(name, " must be finite and not negative, got ", value);
      }
    }
  }
}

bool is_even(const PerHarmonic& all) {
  return std::all_of(all.begin(), all.end(), [](const std::vector<double>& values) {
    return std::equal(values.begin(), values.end(), values.rbegin());
  });
}

/// The (signal, index of harmonic) pairs of each bin, by signal and then by harmonic.
struct Folding {
  struct Member {
    std::uint32_t signal;
    std::uint32_t index;
  };
  std::vector<std::size_t> starts;
  std::vector<Member> members;

  Folding(const Table& table, std::size_t samples) : starts(samples + 2) {
    for (std::size_t r = 0; r < table.signals(); ++r) {
      require_count("the number of harmonics", table.harmonics(r).size(), 2 * max_length);
      for (const Harmonic n : table.harmonics(r)) ++starts[fold(n, samples) + 2];
    }
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    members.resize(starts.back());
    for (std::uint32_t r = 0; r < table.signals(); ++r) {
      std::uint32_t index = 0;
      for (const Harmonic n : table.harmonics(r)) {
        members[starts[fold(n, samples) + 1]++] = {r, index++};
      }
    }
  }

  [[nodiscard]] const Member* begin(std::size_t bin) const { return members.data() + starts[bin]; }
  [[nodiscard]] std::size_t count(std::size_t bin) const { return starts[bin + 1] - starts[bin]; }
};

class Inversion {
 public:
  Inversion(Table& table, const Estimator& estimator)
      : table_(table),
        estimator_(estimator),
        simd_(choose_instruction_set()),
        channels_(table.channels()),
        penalised_(!estimator.regularization.empty() || !estimator.prior.empty()),
        scales_(measure_scales(table, estimator.period)),
        equal_(equal_weights(channels_)),
        whitening_(noise_weights(scales_.channel, estimator.noise)),
        narrowed_(narrow_gaps(whitening_, channels_)),
        folding_(table, estimator.samples) {}

  Verdict run() {
    const auto& noise = estimator_.noise;
    const bool real =
        table_.is_real() && is_even(estimator_.regularization) && is_even(estimator_.prior) &&
        std::all_of(noise.begin(), noise.end(), [](Complex c) { return c.imag() == 0; });
    const std::size_t samples = estimator_.samples;
    // Bin L - k of a real system is the conjugate of bin k.
    const std::size_t bins = real ? samples / 2 + 1 : samples;
    const std::size_t edge =
        estimator_.average_edges ? fold(table_.harmonics(0).front(), samples) : samples;
    for (std::size_t bin = 0; bin < bins; ++bin) {
      if (bin != edge) add_bin(bin);
    }
    if (estimator_.average_edges) solve_edge_bin(edge);
    finish_batches();
    if (!culprits_.empty()) report_singular(real);
    if (real) mirror_weights();
    return {real, std::sqrt(worst_squared_gain_), worst_harmonic_};
  }

 private:
  [[nodiscard]] double penalty(Folding::Member member) const {
    const auto value = [&](const PerHarmonic& all) {
      const std::vector<double>& values = all[member.signal];
      return values[values.size() == 1 ? 0 : member.index];
    };
    double sum = estimator_.regularization.empty() ? 0 : value(estimator_.regularization);
    if (!estimator_.prior.empty()) {
      sum += 1 / (static_cast<double>(estimator_.samples) * std::abs(value(estimator_.prior)));
    }
    return sum;
  }

  Unknown describe(Folding::Member member) {
    const std::vector<Harmonic>& band = table_.harmonics(member.signal);
    return {table_.values(member.signal, 0) + member.index, table_.stride(member.signal),
            band[member.index], scales_.input[member.signal], penalised_ ? penalty(member) : 0};
  }

  void add_bin(std::size_t bin) {
    const Folding::Member* members = folding_.begin(bin);
    add(bin, folding_.count(bin), [&](std::size_t k) { return describe(members[k]); });
  }

  template <class Describe>
  void add(std::size_t bin, std::size_t count, const Describe& unknown) {
    if (count == 0) return;
    std::size_t free = count;
    for (std::size_t k = 0; penalised_ && k < count; ++k) free -= unknown(k).penalty > 0 ? 1 : 0;
    if (free > channels_ || count > max_channels) {
      refuse("the band is too wide for ", estimator_.samples, " samples: ", count,
             " unknowns fold onto bin ", bin, ", but ",
             free > channels_ ? join("there are only ", channels_, " channels")
                              : join("the limit is ", max_channels),
             ". Narrow the band, take more samples, or give noise and a prior");
    }
    const std::size_t kind = 2 * count + (free < count ? 1 : 0);
    if (kind >= batches_.size()) batches_.resize(kind + 1);
    std::optional<BinBatch>& slot = batches_[kind];
    BinBatch& batch = slot ? *slot : slot.emplace(simd_, scales_.channel, count, free < count);
    Unknown* unknowns = batch.add();
    for (std::size_t k = 0; k < count; ++k) unknowns[k] = unknown(k);
    if (batch.full()) solve(batch);
  }

  void finish_batches() {
    for (std::optional<BinBatch>& batch : batches_) {
      if (batch && batch->size() > 0) solve(*batch);
    }
  }

  static double squared_rank_gain(const BinBatch& batch, std::size_t lane) {
    const double gain = batch.squared_gain(lane);
    return std::isnan(gain) ? infinity : std::max(gain, batch.squared_pivot_gain(lane));
  }

  void solve(BinBatch& batch) {
    // A square matrix has one inverse, however its rows are weighted.
    const RowWeights& weights = batch.penalised()               ? whitening_
                                : batch.unknowns() == channels_ ? equal_
                                                                : narrowed_;
    batch.solve(weights);
    bool doubtful = false;
    for (std::size_t lane = 0; lane < batch.size(); ++lane) {
      rank_gains_[lane] = squared_rank_gain(batch, lane);
      doubtful = doubtful || rank_gains_[lane] > 1e6;
    }
    if (doubtful && &weights == &narrowed_) {
      // Unequal weights can make a sound matrix look weak. The verdict is that on equal ones.
      batch.solve(equal_);
      for (std::size_t lane = 0; lane < batch.size(); ++lane) {
        rank_gains_[lane] = squared_rank_gain(batch, lane);
      }
      batch.solve(weights);
    }
    for (std::size_t lane = 0; lane < batch.size(); ++lane) judge(batch, lane);
    batch.store();
    batch.clear();
  }

  void judge(const BinBatch& batch, std::size_t lane) {
    const Unknown* first = batch.bin(lane);
    const Unknown* last = first + batch.unknowns();
    // Penalties on every unknown give the matrix full rank, however small they are.
    const bool certain =
        batch.penalised() && std::all_of(first, last, [](auto& one) { return one.penalty > 0; });
    const double rank_gain = certain ? 0 : rank_gains_[lane];
    const double gain = std::max(batch.squared_gain(lane), batch.penalised() ? 0 : rank_gain);
    if (!std::isfinite(gain) || rank_gain > singular_amplification * singular_amplification) {
      for (const Unknown* one = first; one != last; ++one) culprits_.push_back(one->harmonic);
    } else if (gain > worst_squared_gain_) {
      worst_squared_gain_ = gain;
      worst_harmonic_ = first->harmonic;
    }
  }

  void solve_edge_bin(std::size_t bin) {
    const std::size_t count = folding_.count(bin);
    const Folding::Member* members = folding_.begin(bin);
    const std::vector<Harmonic>& band = table_.harmonics(0);
    // Both solutions need the responses, so each works on a copy.
    std::vector<Complex> copies(2 * count * channels_);
    Complex* copy = copies.data();
    for (const Harmonic left_out : {band.front(), band.back()}) {
      std::vector<Unknown> kept;
      for (std::size_t k = 0; k < count; ++k, copy += channels_) {
        const Unknown unknown = describe(members[k]);
        if (unknown.harmonic == left_out) continue;
        for (std::size_t m = 0; m < channels_; ++m) copy[m] = unknown.values[m * unknown.stride];
        kept.push_back({copy, 1, unknown.harmonic, unknown.input_scale, unknown.penalty});
      }
      add(bin, kept.size(), [&](std::size_t k) { return kept[k]; });
    }
    finish_batches();
    for (std::size_t k = 0; k < count; ++k) {
      const Unknown unknown = describe(members[k]);
      for (std::size_t m = 0; m < channels_; ++m) {
        unknown.values[m * unknown.stride] =
            0.5 * (copies[k * channels_ + m] + copies[(count + k) * channels_ + m]);
      }
    }
  }

  // Bins 0 and L / 2 are their own mirror images. Averaging makes them exactly so.
  void mirror_weights() {
    const std::size_t samples = estimator_.samples;
    std::vector<double> shares;
    for (std::size_t r = 0; r < table_.signals(); ++r) {
      const std::vector<Harmonic>& band = table_.harmonics(r);
      shares.resize(divide_up(band.size(), 2));
      for (std::size_t i = 0; i < shares.size(); ++i) {
        const std::size_t twice = 2 * fold(band[i], samples);
        shares[i] = twice == 0 || twice == samples ? 0.5 : twice < samples ? 1 : 0;
      }
      for (std::size_t m = 0; m < channels_; ++m) {
        Complex* low = table_.values(r, m);
        Complex* high = low + band.size() - 1;
        for (const double share : shares) {
          *low = share * *low + (1 - share) * std::conj(*high);
          *high-- = std::conj(*low++);
        }
      }
    }
  }

  [[noreturn]] void report_singular(bool real) {
    for (std::size_t i = 0, count = culprits_.size(); real && i < count; ++i) {
      culprits_.push_back(-culprits_[i]);
    }
    std::sort(culprits_.begin(), culprits_.end());
    culprits_.erase(std::unique(culprits_.begin(), culprits_.end()), culprits_.end());
    const Harmonic first = culprits_.front();
    throw SingularSystem(
        join("the samples do not determine ", culprits_.size(), " harmonics, the first being ",
             first, " (frequency ", static_cast<double>(first) / estimator_.period,
             "). Leave them out of the band, set a regularization, or change the rate or the "
             "channels"),
        culprits_);
  }

  Table& table_;
  const Estimator& estimator_;
  const InstructionSet& simd_;
  std::size_t channels_;
  bool penalised_;
  Scales scales_;
  RowWeights equal_;
  RowWeights whitening_;
  RowWeights narrowed_;
  Folding folding_;
  std::vector<std::optional<BinBatch>> batches_;
  std::array<double, cache_line / sizeof(double)> rank_gains_{};
  std::vector<Harmonic> culprits_;
  double worst_squared_gain_ = 0;
  Harmonic worst_harmonic_ = 0;
};

}  // namespace

Verdict invert(Table& table, const Estimator& estimator) {
  require_count("samples", estimator.samples, max_length);
  check_per_harmonic("regularization", estimator.regularization, table);
  check_per_harmonic("prior", estimator.prior, table);
  if (!estimator.prior.empty() && estimator.noise.empty()) {
    refuse("a prior needs noise too: the Wiener estimate weighs one against the other");
  }
  if (table.channels() < table.signals() && estimator.prior.empty()) {
    refuse("M = ", table.channels(), " channels cannot determine R = ", table.signals(),
           " inputs: M must be at least R, unless noise and a prior are given");
  }
  require_memory(8.0 * static_cast<double>(estimator.samples), "folding the harmonics");
  return Inversion(table, estimator).run();
}

}  // namespace mimofft::detail

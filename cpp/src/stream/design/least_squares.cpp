#include "stream/design/least_squares.hpp"

#include <algorithm>
#include <limits>

#include "stream/design/toeplitz.hpp"

namespace mimofft::detail {
namespace {

constexpr std::size_t fewest_taps = 8;

// Shares of the mean-square error that are given up for less look-ahead, and for a longer block.
constexpr double negligible = 0.003;
constexpr double slight = 0.02;

/// The share that is not worth twice the taps: 0.15 dB, and up to 1 dB when they take many seconds.
double not_worth_doubling(std::size_t channels, std::size_t taps) {
  return std::clamp(static_cast<double>(channels * channels * taps) / 0x1p23, 0.035, 0.26);
}

template <class T>
class Lengthener {
 public:
  Lengthener(Sampler& sampler, const MomentsWanted& wanted, const LookaheadRule& rule,
             std::size_t longest)
      : wanted_(wanted),
        rule_(rule),
        moments_(measure_moments<T>(sampler, wanted)),
        solver_(moments_.samples, [&sampler, longest](std::size_t done) {
          sampler.progress().reach(static_cast<double>(done) / static_cast<double>(longest));
        }) {}

  LeastSquaresFilters run(const Route& route) {
    while (2 * solver_.length() < fewest_taps) solver_.double_length();
    Trial before{0, {}, moments_.powers};
    for (;;) {
      solver_.double_length();
      losses_ = solver_.losses(cross(farthest(), 2 * solver_.length()));
      Trial trial = best(rule_, before.errors);
      const double little = not_worth_doubling(moments_.samples.rows, solver_.length());
      const bool stalled = gains_less(little, before, trial) && spans_system(trial, 0.07 + little);
      const bool settled = stalled || is_near_bound(trial.errors, little, trial.errors);
      if (stalled && before.filters.length > 0 && gains_less(slight, before, trial)) {
        return {kernels(before, route), before.errors, true};
      }
      if (settled || solver_.length() == wanted_.taps) {
        return {kernels(trial, route), trial.errors, settled};
      }
      before = std::move(trial);
    }
  }

 private:
  struct Trial {
    std::int64_t lookahead;
    Series<T> filters;
    std::vector<double> errors;
  };

  [[nodiscard]] std::size_t outputs() const { return moments_.powers.size(); }
  [[nodiscard]] std::int64_t farthest() const {
    return rule_.origin + farthest_lookahead(solver_.length());
  }
  [[nodiscard]] Series<T> cross(std::int64_t lookahead, std::size_t count) const {
    return moments_.cross.slice(wanted_.lookahead - lookahead, count);
  }

  /// The least look-ahead that is about as good as any allowed, for errors of about `sizes`.
  [[nodiscard]] std::int64_t choose(const LookaheadRule& rule,
                                    const std::vector<double>& sizes) const {
    std::vector<double> costs(solver_.length());
    for (std::size_t row = 0; row < losses_.rows; ++row) {
      const double size = sizes[row / wanted_.phases] * static_cast<double>(losses_.rows);
      if (size > 0) add_multiple(costs.data(), 1 / size, losses_.at(row), costs.size());
    }
    const std::int64_t first = farthest() - std::min(farthest(), rule.most.value_or(farthest()));
    const double least = *std::min_element(costs.begin() + first, costs.end());
    auto shift = static_cast<std::int64_t>(costs.size()) - 1;
    while (costs[shift] > least + (shift <= first + rule.spare ? slight : negligible)) --shift;
    // Below 0 there is no latency left to save.
    if (shift > farthest() && farthest() >= first && costs[farthest()] <= costs[shift]) return 0;
    return farthest() - shift;
  }

  Trial solve(std::int64_t lookahead) {
    std::vector<double> powers;
    for (const double power : moments_.powers) powers.insert(powers.end(), wanted_.phases, power);
    auto solution = solver_.solve(cross(lookahead, solver_.length()), powers);
    std::vector<double> errors(outputs());
    for (std::size_t row = 0; row < powers.size(); ++row) {
      errors[row / wanted_.phases] += solution.errors[row] / static_cast<double>(wanted_.phases);
    }
    return {lookahead, std::move(solution.filters), std::move(errors)};
  }

  // The choice needs the errors' sizes, which only a solution tells.
  Trial best(const LookaheadRule& rule, std::vector<double> sizes) {
    for (int round = 0;; ++round) {
      Trial trial = solve(choose(rule, sizes));
      const auto alike = [](double size, double error) { return size <= 1.5 * error; };
      if (round == 3 || std::equal(sizes.begin(), sizes.end(), trial.errors.begin(), alike) ||
          choose(rule, trial.errors) == trial.lookahead) {
        return trial;
      }
      sizes = trial.errors;
    }
  }

  // Short filters for a narrow band in much noise explain little, but twice as much each time.
  [[nodiscard]] bool gains_less(double share, const Trial& before, const Trial& after) const {
    for (std::size_t r = 0; r < outputs(); ++r) {
      const double explained =
          std::max(moments_.powers[r] - after.errors[r], 0.01 * after.errors[r]);
      if (before.errors[r] - after.errors[r] > share * std::min(after.errors[r], explained)) {
        return false;
      }
    }
    return true;
  }

  [[nodiscard]] bool is_near_bound(const std::vector<double>& errors, double share,
                                   const std::vector<double>& sizes) const {
    for (std::size_t r = 0; r < outputs(); ++r) {
      if (errors[r] - moments_.least_errors[r] > share * sizes[r]) return false;
    }
    return true;
  }

  // The error also stalls before the filters reach a late echo. Then it stays well above the bound
  // even with all the look-ahead that they could use.
  bool spans_system(const Trial& trial, double share) {
    const Trial free = rule_.most ? best({rule_.origin, std::nullopt}, trial.errors) : trial;
    return is_near_bound(free.errors, share, trial.errors);
  }

  [[nodiscard]] Kernels kernels(const Trial& trial, const Route& route) const {
    const Series<T>& filters = trial.filters;
    const std::size_t up = wanted_.phases;
    std::vector<T> taps(filters.values.size());
    for (std::size_t row = 0; row < filters.rows; ++row) {
      for (std::size_t m = 0; m < filters.columns; ++m) {
        T* own = &taps[(row / up * filters.columns + m) * filters.length * up + row % up];
        for (std::size_t k = 0; k < filters.length; ++k) {
          own[k * up] = filters.at(row, m)[k] / wanted_.scales[m];
        }
      }
    }
    const std::int64_t lead = trial.lookahead * static_cast<std::int64_t>(up);
    return {std::move(taps), outputs(), filters.columns, up, route.down, lead};
  }

  const MomentsWanted& wanted_;
  LookaheadRule rule_;
  Moments<T> moments_;
  ToeplitzSolver<T> solver_;
  Series<double> losses_;
};

}  // namespace

LeastSquaresFilters least_squares_filters(Sampler& sampler, const MomentsWanted& wanted,
                                          const LookaheadRule& rule, const Route& route,
                                          std::size_t longest) {
  if (sampler.is_real()) return Lengthener<double>(sampler, wanted, rule, longest).run(route);
  return Lengthener<Complex>(sampler, wanted, rule, longest).run(route);
}

}  // namespace mimofft::detail

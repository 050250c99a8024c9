#include "stream/design/blend.hpp"

#include <algorithm>
#include <numeric>

#include "base/checks.hpp"
#include "invert/left_inverse.hpp"
#include "mimofft/errors.hpp"
#include "model/fold.hpp"

namespace mimofft::detail {
namespace {

// The integral of I0(beta sqrt(1 - u^2)) from 0 to x, term by term.
double kaiser_integral(double beta, double x) {
  double factor = 1;
  double power = x;
  double integral = x;  // Of (1 - u^2)^k
  double sum = x;
  for (int term = 1; factor > 1e-18; ++term) {
    const double k = term;
    factor *= beta * beta / (4 * k * k);
    power *= 1 - x * x;
    integral = (power + 2 * k * integral) / (2 * k + 1);
    sum += factor * integral;
  }
  return sum;
}

/// An unknown, and the positions of the band, from -1 to 1, at which it is one.
struct Member {
  std::size_t input;
  std::size_t index;
  double from;
  double to;
};

class Blender {
 public:
  Blender(const Sampler& sampler, Grid grid, const Recipe& recipe, const Spectra& responses)
      : sampler_(sampler),
        grid_(grid),
        recipe_(recipe),
        responses_(responses),
        channels_(sampler.channels()),
        row_weights_(channels_, 1),
        half_area_(kaiser_integral(recipe.beta, 1)) {
    for (std::size_t m = 0; recipe.equalized && m < channels_; ++m) {
      row_weights_[m] = 1 / sampler.scales()[m];
    }
    for (const Spectrum& own : responses) {
      weights_.push_back({own.harmonics, channels_, std::vector<Complex>(own.size() * channels_)});
    }
  }

  Spectra run() && {
    std::vector<std::size_t> ends(grid_.length + 1);
    for_each_member([&](std::size_t bin, const Member&) { ++ends[bin + 1]; });
    std::partial_sum(ends.begin(), ends.end(), ends.begin());
    std::vector<Member> members(ends.back());
    for_each_member([&](std::size_t bin, const Member& member) { members[ends[bin]++] = member; });
    for (std::size_t bin = 0; bin < grid_.length; ++bin) {
      add_bin(members.data() + (bin == 0 ? 0 : ends[bin - 1]), members.data() + ends[bin]);
      if (unknowns_.size() * channels_ >= values_per_batch) solve();
    }
    solve();
    return std::move(weights_);
  }

 private:
  static constexpr std::size_t values_per_batch = std::size_t{1} << 16;

  struct Unknown {
    std::size_t input;
    std::size_t index;
    std::size_t problem;
  };

  template <class Visit>
  void for_each_member(const Visit& visit) const {
    const double half = recipe_.extension.guard / 2;
    for (std::size_t r = 0; r < responses_.size(); ++r) {
      const Intervals sliding = widen(sampler_.bands()[r], half);
      for (std::size_t i = 0; i < responses_[r].size(); ++i) {
        const Harmonic n = responses_[r].harmonics[i];
        const double f = grid_.frequency(n);
        if (half == 0) {
          visit(fold(n, grid_.length), {r, i, -1, 1});
          continue;
        }
        for (const auto [low, high] : sliding) {
          const Member member{r, i, std::max(-1.0, (f - high) / half),
                              std::min(1.0, (f - low) / half)};
          if (member.from < member.to) visit(fold(n, grid_.length), member);
        }
      }
    }
  }

  // One problem for each stretch of positions over which the bin's unknowns stay the same.
  void add_bin(const Member* first, const Member* last) {
    cuts_.assign(1, 1);
    for (const Member* member = first; member != last; ++member) {
      if (member->from > -1) cuts_.push_back(member->from);
      if (member->to < 1) cuts_.push_back(member->to);
    }
    std::sort(cuts_.begin(), cuts_.end());
    double from = -1;
    double area_before = -half_area_;
    for (const double to : cuts_) {
      if (to == from) continue;
      const double area = to == 1 ? half_area_ : kaiser_integral(recipe_.beta, to);
      for (const Member* member = first; member != last; ++member) {
        if (member->from <= from && to <= member->to) {
          unknowns_.push_back({member->input, member->index, shares_.size()});
        }
      }
      shares_.push_back((area - area_before) / (2 * half_area_));
      from = to;
      area_before = area;
    }
  }

  void solve() {
    std::vector<double> scales = sampler_.scales();
    if (recipe_.equalized) scales.assign(channels_, 1);
    LeftInverter inverter(std::move(scales));
    std::vector<Complex> values(unknowns_.size() * channels_);
    std::vector<Column> columns;
    for (std::size_t k = 0; k < unknowns_.size(); ++k) {
      const Complex* point = responses_[unknowns_[k].input].at(unknowns_[k].index);
      Column& column = columns.emplace_back(Column{&values[k * channels_]});
      for (std::size_t m = 0; m < channels_; ++m) column.values[m] = row_weights_[m] * point[m];
      if (sampler_.regularized()) column.penalty = std::max(0.0, point[channels_].real());
      if (k + 1 < unknowns_.size() && unknowns_[k + 1].problem == unknowns_[k].problem) continue;
      inverter.add(k + 1 - columns.size(), columns);
      columns.clear();
    }
    const std::vector<std::size_t>& singular = inverter.finish().singular;
    if (!singular.empty()) report_singular(unknowns_[singular.front()]);
    for (std::size_t k = 0; k < unknowns_.size(); ++k) {
      Complex* point = weights_[unknowns_[k].input].at(unknowns_[k].index);
      for (std::size_t m = 0; m < channels_; ++m) {
        point[m] += shares_[unknowns_[k].problem] * row_weights_[m] * values[k * channels_ + m];
      }
    }
    unknowns_.clear();
    shares_.clear();
  }

  [[noreturn]] void report_singular(const Unknown& unknown) const {
    const double f = grid_.frequency(responses_[unknown.input].harmonics[unknown.index]);
    throw SingularSystem(
        join("the system is singular at frequency ", f * sampler_.rate(),
             " and those that fold onto it: the samples do not determine the inputs there. Leave "
             "it out of `band`, set `regularization`, or change the rate or the channels"),
        {});
  }

  const Sampler& sampler_;
  Grid grid_;
  const Recipe& recipe_;
  const Spectra& responses_;
  std::size_t channels_;
  std::vector<double> row_weights_;
  double half_area_;
  Spectra weights_;
  std::vector<double> cuts_;
  std::vector<Unknown> unknowns_;
  std::vector<double> shares_;
};

}  // namespace

std::optional<Spectra> blend(Sampler& sampler, Grid grid, const Recipe& recipe) {
  const std::optional<Spectra> responses = sampler.extended(grid, recipe.extension);
  if (!responses) return std::nullopt;
  return Blender(sampler, grid, recipe, *responses).run();
}

}  // namespace mimofft::detail

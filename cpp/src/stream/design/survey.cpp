#include "stream/design/survey.hpp"

#include <algorithm>

#include "fft/good_length.hpp"

namespace mimofft::detail {
namespace {

constexpr double values_per_part = 1 << 21;

// A power of 5, so that it folds no echo as the design's own grids do.
constexpr double longest_survey = 48828125;

// Gauss and Legendre's rule of three points, on 0 to 1.
constexpr Survey::Bin gauss[] = {
    {0.1127016653792583, 5.0 / 18}, {0.5, 8.0 / 18}, {0.8872983346207417, 5.0 / 18}};

}  // namespace

// The cuts close in on each detail until they have its width. They do so on the edges too, because
// a least-squares filter ripples much faster there than its length suggests.
std::vector<double> Survey::cuts() const {
  const auto length = static_cast<double>(length_);
  std::vector<double> all;
  const auto close_in = [&](double frequency, double width, double reach, double growth) {
    const double centre = std::remainder(frequency, 1.0) * length;
    all.push_back(centre);
    for (double step = std::max(width, 0x1p-52 * length); width > 0 && step < reach;) {
      all.insert(all.end(), {centre - step, centre + step});
      step *= growth;
    }
  };
  for (const auto* bands : {&sampler_.bands(), &sampler_.kept()}) {
    for (const Intervals& band : *bands) {
      for (const auto [low, high] : band) {
        for (const double edge : {low, high}) close_in(edge, 0.25, 2, 5);
      }
    }
  }
  for (const Detail& detail : sampler_.features().details) {
    if (detail.width * length < 8) close_in(detail.frequency, detail.width * length / 2, 8, 2);
  }
  for (double& cut : all) {
    cut = std::remainder(cut, length);
    if (sampler_.is_real()) cut = std::abs(cut);
  }
  all.insert(all.end(), {sampler_.is_real() ? 0 : -length / 2, length / 2});
  std::sort(all.begin(), all.end());
  const auto same = [&](double a, double b) { return b - a < 0x1p-53 * length; };
  all.erase(std::unique(all.begin(), all.end(), same), all.end());
  return all;
}

Survey::Survey(Sampler& sampler, std::size_t length, double offset)
    : sampler_(sampler), length_(length) {
  const double unit = (sampler.is_real() ? 2 : 1) / static_cast<double>(length);
  const auto add_piece = [&](double from, double to) {
    if (to <= from) return;
    for (const Bin& point : gauss) {
      extra_.push_back({from + (to - from) * point.position, unit * (to - from) * point.weight});
    }
  };
  const std::vector<double> all = cuts();
  for (std::size_t i = 0; i + 1 < all.size(); ++i) {
    extra_.push_back({all[i], 0});
    // The cells that lie whole between the two cuts.
    const double first = std::ceil(all[i] - offset + 0.5);
    const double end = std::floor(all[i + 1] - offset + 0.5);
    if (end < first) {
      add_piece(all[i], all[i + 1]);
      continue;
    }
    add_piece(all[i], first + offset - 0.5);
    for (auto n = static_cast<std::int64_t>(first); n < static_cast<std::int64_t>(end); ++n) {
      even_.push_back({static_cast<double>(n) + offset, unit});
    }
    add_piece(end + offset - 0.5, all[i + 1]);
  }
  if (sampler.is_real()) extra_.push_back({all.back(), 0});
}

// The even bins stay among themselves, since one FFT then gives an FIR's gains.
void Survey::for_each_part(const std::function<void(const Part&)>& visit) const {
  const double per_bin = std::max(1.0, sampler_.crowding()) * static_cast<double>(sampler_.width());
  const auto most = static_cast<std::size_t>(std::ceil(values_per_part / per_bin));
  for (const std::vector<Bin>* bins : {&even_, &extra_}) {
    for (std::size_t first = 0; first < bins->size(); first += most) {
      Grid grid{length_, std::vector<double>(std::min(most, bins->size() - first))};
      for (std::size_t i = 0; i < grid.size(); ++i) grid.positions[i] = (*bins)[first + i].position;
      const Spectra& responses = sampler_.on_band(grid);
      visit({grid, &(*bins)[first], responses, fold_of(responses, grid)});
    }
  }
}

std::size_t survey_length(const Sampler& sampler, Reach reach, double density, double work) {
  const Features& features = sampler.features();
  const double least = density * static_cast<double>(reach.taps() + 2);
  // If the filters fall short of the echoes, the error ripples with the distance too.
  const double beyond = std::max({0.0, features.echoes.low - static_cast<double>(reach.future),
                                  -features.echoes.high - static_cast<double>(reach.past)});
  double known = least + density * (features.span + beyond);
  known = std::min(known, longest_survey);
  // A mean is still about right on a grid that scatters over the ripples. A peak is not.
  if (sampler.request().estimates()) known = std::min({known, longest_survey / 5, 0x1p33 / work});
  const double opaque = std::min(static_cast<double>(opaque_grid), 0x1p28 / work);
  return good_length(static_cast<std::size_t>(std::max({least, known, features.opaque * opaque})));
}

}  // namespace mimofft::detail

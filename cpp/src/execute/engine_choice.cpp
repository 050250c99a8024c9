#include "execute/engine_choice.hpp"

#include <algorithm>
#include <cstdlib>
#include <limits>

#include "execute/dense_map.hpp"
#include "fft/cost_model.hpp"

namespace mimofft::detail {
namespace {

constexpr double largest_error = 1.4;  // A choice that seems this much slower never wins.
constexpr double never = std::numeric_limits<double>::infinity();

// Most longer frames fill the widest vectors, so pricing narrower ones would only delay the plan.
constexpr std::size_t longest_narrow = 1024;

using Ranking = std::vector<std::pair<double, EngineChoice>>;

/// Adds up what each engine spends on a frame.
template <class T>
class Estimate {
 public:
  Estimate(const Loops<T>& loops, const Table& table, const ExecutorOptions& options)
      : model_(loops), table_(table), options_(options), width_(loops.width) {}

  /// The engines that take whole rows.
  void add_rows_and_dense(Ranking& ranking) {
    ranking.emplace_back(rows(), EngineChoice{EngineChoice::Kind::rows});
    if (options_.samples * options_.size <= 1U << 16U)
      ranking.emplace_back(dense(), EngineChoice{EngineChoice::Kind::dense});
  }

  /// Every way to deal the frames out to the lanes.
  void add_lanes(Ranking& ranking) {
    const auto consider = [&](const Lanes& lanes) {
      if (lanes.fits(options_.samples) && lanes.fits(options_.size))
        ranking.emplace_back(in_lanes(lanes), EngineChoice{EngineChoice::Kind::lanes, lanes});
    };
    using Kind = Lanes::Kind;
    const bool real = options_.real_output;
    const bool real_table = !real && table_.is_real(0);
    for (Lanes lanes :
         model_.splits(real ? Kind::real_residues : Kind::residues, options_.samples)) {
      consider(lanes);
      lanes.kind = Kind::part_residues;
      if (real_table) consider(lanes);
    }
    if (options_.batch > 1) consider({real ? Kind::real_frames : Kind::frames, 1, width_});
  }

 private:
  static constexpr double call = CostModel<T>::call;

  [[nodiscard]] double vector_bytes() const { return static_cast<double>(2 * width_ * sizeof(T)); }

  double dense() {
    const DenseShape shape = dense_shape(table_, options_);
    const double vectors = static_cast<double>(shape.rows * shape.terms) *
                           static_cast<double>(divide_up(shape.outputs, 2 * width_));
    return call + model_.dense_products(vectors * static_cast<double>(shape.parts),
                                        vectors * vector_bytes(), options_.batch >= 4);
  }

  double rows() {
    const bool real = options_.real_output;
    const auto channels = static_cast<double>(table_.channels());
    const auto signals = static_cast<double>(table_.signals());
    const double vectors = channels * terms(width_) / (real ? 2 : 1);
    const double bytes = (channels * static_cast<double>(options_.samples) +
                          signals * static_cast<double>(options_.size)) *
                         sizeof(T) * (real ? 1 : 2);
    // Unlike the lanes, rows do not fetch a batch's next frame ahead.
    const double waiting = model_.misses(bytes, bytes * static_cast<double>(options_.batch));
    return 4 * call + channels * model_.row_fft(options_.samples, real) +
           signals * model_.row_fft(options_.size, real) +
           1.3 * model_.products(vectors, vectors * vector_bytes(), 1) + waiting;
  }

  double in_lanes(const Lanes& lanes) {
    const std::size_t in_points = table_.channels() * lanes.points(options_.samples);
    const std::size_t out_points = table_.signals() * lanes.points(options_.size);
    const double group_bytes =
        static_cast<double>(std::max(in_points, out_points)) * vector_bytes();
    if (group_bytes > 0x1p31) return never;  // Offsets within a group have 32 bits.
    const auto channels = static_cast<double>(table_.channels());
    const auto signals = static_cast<double>(table_.signals());
    const auto groups = static_cast<double>(lanes.groups());
    const auto width = static_cast<double>(width_);
    const double vectors =
        channels * groups * terms(lanes.modulus) / (lanes.kind == Lanes::Kind::real_frames ? 2 : 1);
    const double weight_bytes = vectors * vector_bytes() / (lanes.holds_frames() ? width : 1);
    const std::size_t together =
        std::min(sets_together(lanes, table_.channels(), weight_bytes, groups * group_bytes),
                 lanes.holds_frames() ? lanes.sets(options_.batch) : options_.batch);
    const double bytes = groups * static_cast<double>(in_points + out_points) * vector_bytes();
    const double set =
        model_.products(vectors * (1 + 1.5 / channels), weight_bytes, together * lanes.sets(1)) +
        model_.misses(bytes, 2 * group_bytes * static_cast<double>(together)) +
        model_.misses(bytes, bytes * static_cast<double>(together)) + (6 * groups + 4) * call;
    const double sets =
        static_cast<double>(lanes.sets(options_.batch)) / static_cast<double>(options_.batch);
    const double waste = lanes.holds_frames() ? sets * width : 1;
    return sets * set +
           waste * (channels * model_.lane_fft(lanes, options_.samples, options_.samples) +
                    signals * model_.lane_fft(lanes, options_.size, reach_of(table_)));
  }

  /// About how many stretches of this many harmonics the signals' bands touch.
  [[nodiscard]] double terms(std::size_t stretch) const {
    double total = 0;
    for (std::size_t r = 0; r < table_.signals(); ++r) {
      const std::vector<Harmonic>& band = table_.harmonics(r);
      if (band.empty()) continue;
      const auto span = static_cast<std::size_t>(band.back() - band.front()) + 1;
      total += static_cast<double>(
          std::min(band.size(), divide_up(fold(band.front(), stretch) + span, stretch)));
    }
    return total;
  }

  CostModel<T> model_;
  const Table& table_;
  const ExecutorOptions& options_;
  std::size_t width_;
};

}  // namespace

template <class T>
std::vector<EngineChoice> rank_engines(const InstructionSet& simd, const Table& table,
                                       const ExecutorOptions& options, std::size_t count) {
  if (options.input != Domain::time || options.output != Domain::time)
    return {{EngineChoice::Kind::rows}};
  Ranking ranked;
  Estimate<T> estimate(loops_of<T>(simd), table, options);
  estimate.add_rows_and_dense(ranked);
  estimate.add_lanes(ranked);
  if (simd.narrower != nullptr && options.samples <= longest_narrow) {
    Estimate<T>(loops_of<T>(*simd.narrower), table, options).add_lanes(ranked);
  }

  std::stable_sort(ranked.begin(), ranked.end(),
                   [](auto& a, auto& b) { return a.first < b.first; });
  // For tests and tuning, MIMOFFT_ENGINE=n takes the one of rank n, going round all that can run.
  if (const char* forced = std::getenv("MIMOFFT_ENGINE"); forced != nullptr && *forced != '\0') {
    while (ranked.back().first == never) ranked.pop_back();
    return {ranked[std::strtoul(forced, nullptr, 10) % ranked.size()].second};
  }
  std::vector<EngineChoice> choices;
  for (const auto& [cost, choice] : ranked) {
    if (choices.size() < count && cost <= largest_error * ranked.front().first)
      choices.push_back(choice);
  }
  return choices;
}

std::size_t reach_of(const Table& table) {
  Harmonic reach = 1;
  for (std::size_t r = 0; r < table.signals(); ++r) {
    const std::vector<Harmonic>& band = table.harmonics(r);
    if (!band.empty()) reach = std::max({reach, -band.front(), band.back() + 1});
  }
  return reach;
}

std::size_t sets_together(const Lanes& lanes, std::size_t channels, std::size_t weight_bytes,
                          std::size_t set_bytes) {
  const std::size_t least = std::clamp<std::size_t>(
      l1_bytes / 2 / set_bytes, lanes.holds_frames() && channels > 8 ? 2 : 1, 8);
  if (weight_bytes <= l2_bytes) return least;
  return std::clamp<std::size_t>(weight_bytes / (2 * set_bytes), least, 16);
}

template std::vector<EngineChoice> rank_engines<float>(const InstructionSet&, const Table&,
                                                       const ExecutorOptions&, std::size_t);
template std::vector<EngineChoice> rank_engines<double>(const InstructionSet&, const Table&,
                                                        const ExecutorOptions&, std::size_t);

}  // namespace mimofft::detail

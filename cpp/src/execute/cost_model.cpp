#include "execute/cost_model.hpp"

#include <algorithm>
#include <cmath>

#include "fft/mixed_fft.hpp"
#include "fft/radix_pass.hpp"

namespace mimofft::detail {
namespace {

// A rough model, fitted so that its choices come close to the best timed split on a Xeon, with
// AVX-512 and with AVX2. Costs are per complex value; only their ratios matter.
constexpr double l1_bytes = 32 << 10;
constexpr double l2_bytes = 1 << 20;
constexpr std::size_t most_levels = 4;
constexpr double largest_error = 2;  // A split that seems this much slower never wins.

struct Choice {
  Radices radices;
  double cost;
};

template <class T>
struct Model {
  static constexpr std::size_t value_bytes = 2 * sizeof(T);
  const Loops<T>* loops;
  std::size_t channels;
  std::size_t signals;
  std::size_t count;

  [[nodiscard]] double transform_cost(std::size_t length, bool real) const {
    const auto points = static_cast<double>(length);
    const double bytes = points * static_cast<double>(value_bytes) / (real ? 2 : 1);
    double cost = 0.14 * std::log2(points);
    if (loops->short_fft(length, real) != nullptr) {
      const double spills = length > 512 ? 0.15 : length > 256 ? 0.1 : 0;
      return points * (cost / 3 + 6 * 16 / bytes + spills + (real ? 0.1 : 0));
    }
    // FFTW vectorises a single transform only if it has whole vectors in both of its stages.
    const std::size_t aligned_bytes = (length & (~length + 1)) * value_bytes;
    cost *= aligned_bytes >= 128 ? 1 : aligned_bytes >= 64 ? 1.3 : aligned_bytes >= 32 ? 1.7 : 1.8;
    cost += 9 * 16 / bytes;
    cost += 0.5 * std::log2(std::max(1.0, bytes / l1_bytes));
    cost += 3 * std::log2(std::max(1.0, bytes / l2_bytes));
    if (real && length % 2 == 0 && suits_mixed(length, true, loops->width))
      return cost * points / 2;
    // FFTW's real transforms gain nothing on short ones in single precision.
    if (real) cost *= value_bytes == 8 && length <= 4096 ? 1.6 : 0.7;
    return cost * points;
  }

  [[nodiscard]] double pass_cost(std::size_t radix, double bytes) const {
    const double narrowness =
        std::pow(64.0 / static_cast<double>(loops->width * value_bytes), 0.25);
    const double cost =
        0.05 + narrowness * 0.056 * std::log2(static_cast<double>(radix)) + (radix > 10 ? 0.19 : 0);
    return bytes > 2 * l2_bytes ? std::max(cost, 1.4) : cost;
  }

  [[nodiscard]] std::vector<Choice> best(std::size_t samples, std::size_t size, bool real,
                                         std::size_t levels) const {
    const auto points = static_cast<double>(channels * samples + signals * size);
    const double half = real ? 0.5 : 1;
    const double bytes = half * points * static_cast<double>(value_bytes);
    const double spill = bytes > l2_bytes ? 2 : bytes >= l1_bytes ? 0.6 : 0;
    // The products' cost depends on the split only through the redundant blocks of real signals.
    const double whole = static_cast<double>(channels) * transform_cost(samples, real) +
                         static_cast<double>(signals) * transform_cost(size, real) +
                         half * points * (spill + 0.15 * static_cast<double>(channels));
    std::vector<Choice> choices{{{}, whole}};
    for (const std::size_t radix : pass_radices) {
      if (levels == 0 || !can_split(samples, radix, loops->width) ||
          !can_split(size, radix, loops->width)) {
        continue;
      }
      const double passes = half * points * pass_cost(radix, bytes);
      const Split split{real ? Split::Kind::real : Split::Kind::complex, radix};
      for (Choice& inner : best(samples / radix, size / radix, false, levels - 1)) {
        inner.cost = passes + static_cast<double>(split.blocks()) * inner.cost;
        inner.radices.insert(inner.radices.begin(), radix);
        const auto dearer = [&](const Choice& other) { return other.cost > inner.cost; };
        const auto place = std::find_if(choices.begin(), choices.end(), dearer);
        choices.insert(place, std::move(inner));
        if (choices.size() > count) choices.pop_back();
      }
    }
    return choices;
  }
};

}  // namespace

template <class T>
std::vector<Radices> rank_splits(const Loops<T>& loops, const ExecutorOptions& options,
                                 std::size_t channels, std::size_t signals, std::size_t count) {
  if (options.input != Domain::time || options.output != Domain::time) return {Radices()};
  const Model<T> model{&loops, channels, signals, count};
  const auto choices = model.best(options.samples, options.size, options.real_output, most_levels);
  std::vector<Radices> splits;
  for (const Choice& choice : choices) {
    if (choice.cost <= largest_error * choices.front().cost) splits.push_back(choice.radices);
  }
  return splits;
}

template std::vector<Radices> rank_splits(const Loops<float>&, const ExecutorOptions&, std::size_t,
                                          std::size_t, std::size_t);
template std::vector<Radices> rank_splits(const Loops<double>&, const ExecutorOptions&, std::size_t,
                                          std::size_t, std::size_t);

}  // namespace mimofft::detail

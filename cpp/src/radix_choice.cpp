#include "radix_choice.hpp"

#include <algorithm>
#include <cmath>

#include "radix_pass.hpp"

namespace mimofft::detail {
namespace {

// A rough model, fitted to timings of every split on an AVX-512 Xeon. Costs are nanoseconds per
// complex double; only their ratios matter.
constexpr double l1_bytes = 32 << 10;
constexpr double l2_bytes = 1 << 20;
constexpr std::size_t most_levels = 4;

struct Choice {
  std::vector<std::size_t> radices;
  double cost;
};

template <class T>
struct Model {
  static constexpr std::size_t value_bytes = 2 * sizeof(T);
  const Loops<T>* loops;
  std::size_t channels;
  std::size_t signals;

  [[nodiscard]] double transform_cost(std::size_t length, bool real) const {
    const auto points = static_cast<double>(length);
    const double bytes = points * static_cast<double>(value_bytes) / (real ? 2 : 1);
    double cost = 0.14 * std::log2(points);
    if (!real && loops->short_fft(length) != nullptr) {
      return points * (0.65 * cost + 6 * 16 / bytes +
                       (length > 512   ? 0.3
                        : length > 256 ? 0.1
                                       : 0));
    }
    // FFTW vectorises a single transform only if it has whole vectors in both of its stages.
    const std::size_t aligned_bytes = (length & (~length + 1)) * value_bytes;
    cost *= aligned_bytes >= 128 ? 1 : aligned_bytes >= 64 ? 1.3 : aligned_bytes >= 32 ? 1.7 : 2.4;
    cost += 12 * 16 / bytes;
    cost += 0.5 * std::log2(std::max(1.0, bytes / l1_bytes));
    cost += 3 * std::log2(std::max(1.0, bytes / l2_bytes));
    // Its real transforms gain nothing on short ones in single precision.
    if (real) cost *= value_bytes == 8 && length <= 4096 ? 1.6 : 0.7;
    return cost * points;
  }

  [[nodiscard]] double pass_cost(std::size_t radix, double bytes) const {
    const double narrowness = std::sqrt(64.0 / static_cast<double>(loops->width * value_bytes));
    const double cost =
        narrowness * 0.15 * std::log2(static_cast<double>(radix)) + (radix > 10 ? 0.12 : 0);
    return bytes > 2 * l2_bytes ? std::max(cost, 1.4) : cost;
  }

  [[nodiscard]] Choice best(std::size_t samples, std::size_t size, bool real,
                            std::size_t levels) const {
    const auto points = static_cast<double>(channels * samples + signals * size);
    const double half = real ? 0.5 : 1;
    const double bytes = half * points * static_cast<double>(value_bytes);
    const double spill = bytes > l2_bytes ? 2 : bytes >= l1_bytes ? 0.6 : 0;
    // The products' cost depends on the split only through the redundant blocks of real signals.
    Choice choice{{},
                  static_cast<double>(channels) * transform_cost(samples, real) +
                      static_cast<double>(signals) * transform_cost(size, real) +
                      half * points * (spill + 0.15 * static_cast<double>(channels))};
    for (const std::size_t radix : pass_radices) {
      if (levels == 0 || !can_split(samples, radix, loops->width) ||
          !can_split(size, radix, loops->width)) {
        continue;
      }
      const double passes = half * points * pass_cost(radix, bytes);
      if (passes >= choice.cost) continue;
      Choice inner = best(samples / radix, size / radix, false, levels - 1);
      const Split split{real ? Split::Kind::real : Split::Kind::complex, radix};
      inner.cost = passes + static_cast<double>(split.blocks()) * inner.cost;
      if (inner.cost >= choice.cost) continue;
      inner.radices.insert(inner.radices.begin(), radix);
      choice = std::move(inner);
    }
    return choice;
  }
};

}  // namespace

template <class T>
std::vector<std::size_t> choose_radices(const Loops<T>& loops, const ExecutorOptions& options,
                                        std::size_t channels, std::size_t signals) {
  if (options.input != Domain::time || options.output != Domain::time) return {};
  const Model<T> model{&loops, channels, signals};
  return model.best(options.samples, options.size, options.real_output, most_levels).radices;
}

template std::vector<std::size_t> choose_radices(const Loops<float>&, const ExecutorOptions&,
                                                 std::size_t, std::size_t);
template std::vector<std::size_t> choose_radices(const Loops<double>&, const ExecutorOptions&,
                                                 std::size_t, std::size_t);

}  // namespace mimofft::detail

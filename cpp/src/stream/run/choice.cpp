#include "stream/run/choice.hpp"

#include <cmath>
#include <limits>

#include "base/checks.hpp"
#include "fft/good_length.hpp"
#include "stream/run/convolver.hpp"
#include "stream/run/interpolating.hpp"
#include "stream/run/phase_filter.hpp"

namespace mimofft::detail {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

// Default blocks hold whole periods of the ratio, unless one is longer than this.
constexpr std::size_t longest_period = 4096;

struct Priced {
  Layout layout;
  double cost = infinity;
};

/// Estimates in cycles per period, fitted to one core with 32 KiB and 1 MiB of private cache. They
/// are never timed, so that the same request always gets the same bits.
class Costs {
 public:
  Costs(const Polyphase& filters, std::size_t lanes, std::size_t value_size)
      : filters_(filters),
        lanes_(lanes),
        value_size_(value_size),
        rows_in_(std::min<double>(filters.rows_in(), filters.pairs)),
        rows_out_(std::min<double>(filters.rows_out(), filters.pairs) -
                  filters.copied_rows.size()) {}

  /// One instant at a time.
  [[nodiscard]] double by_instants() const {
    const auto pairs = std::count(filters_.connected.begin(), filters_.connected.end(), true);
    const auto vectors = static_cast<double>(filters_.ratio.outputs * filters_.parts_out * pairs *
                                             vectors_per_phase(filters_, lanes_));
    const double bytes = vectors * lanes_ * value_size_;
    return std::max(1.5 * vectors, bytes / bandwidth(bytes)) + 7.0 * filters_.rows_out();
  }

  /// The cheapest way to share out the taps.
  [[nodiscard]] Priced best_layout(std::size_t block) const {
    const double moving = (filters_.ways_in() > 1 ? rows_in_ : 0) + filters_.rows_out();
    const double fixed = moving * (block < 4 ? 1.5 : 0.4) + 60.0 / block;
    Priced best{{block, filters_.end, {}}, fixed + direct(filters_.end, block)};

    // For each hop, the cheapest way to run all the taps from the first that it can on.
    std::vector<Tail> tails;
    for (std::size_t hop = block; 2 * (hop - block) < filters_.end; hop *= 2)
      tails.push_back({hop});
    for (std::size_t k = tails.size(); k-- > 0;) {
      choose_tail(tails, k, block);
      const std::size_t head = start(tails[k], block);
      const double cost = fixed + direct(head, block) + tails[k].cost;
      if (cost < best.cost) best = {{block, head, levels_from(tails, k, block)}, cost};
    }
    return best;
  }

 private:
  struct Tail {
    std::size_t hop;
    std::size_t size = 0;
    std::size_t next = 0;  ///< The next level's place, or 0
    double cost = infinity;
  };

  /// Bytes per cycle from a table of this size.
  [[nodiscard]] double bandwidth(double bytes) const {
    const double loads = static_cast<double>(lanes_ * value_size_);
    return std::min(loads, bytes < 24e3 ? 64 : bytes < 7e5 ? 24 : 5.0);
  }

  [[nodiscard]] double direct(std::size_t end, std::size_t block) const {
    if (end <= filters_.first || filters_.taps == 0) return 0;
    const double share =
        static_cast<double>(end - filters_.first) / (filters_.end - filters_.first);
    const double taps = std::min(filters_.taps, filters_.pairs * (end - filters_.first));
    // A vector as long as a cache line nearly always straddles two.
    const double load = lanes_ * value_size_ < cache_line ? 1.2 : 1.7;
    const double each = std::max(0.62, load / filters_.sharing);
    const double streaming = 3 * value_size_ / bandwidth(3 * taps * value_size_) / 4;
    // A call with one short block fills few lanes, and a call with many fills all.
    const double vectors =
        std::sqrt(static_cast<double>(divide_up(block, lanes_)) / (block * lanes_));
    const double splitting =
        filters_.ways_in() > 1 ? 0.5 * rows_in_ * (end - filters_.first) / block : 0;
    return vectors *
               (std::max(each, streaming) * std::max(taps, share) + 3.0 * filters_.rows_out()) +
           splitting;
  }

  [[nodiscard]] double transforms(std::size_t size) const {
    const auto bytes = static_cast<double>(size * value_size_);
    const double computing = static_cast<double>(size) / lanes_ * (0.95 * std::log2(size) + 2) + 40;
    const double waiting = 2 * bytes / bandwidth(bytes * (rows_in_ + rows_out_ + 2));
    return (rows_in_ + rows_out_) * (computing + waiting);
  }

  [[nodiscard]] double products(const Partitions& level) const {
    const auto bytes = static_cast<double>(level.count * level.size * value_size_);
    const double rows = filters_.pairs + rows_in_;
    // The other levels' tables share the cache.
    const double all = 2 * rows * (filters_.end - filters_.first) * value_size_;
    return rows * bytes / bandwidth(std::max(all, rows * bytes));
  }

  [[nodiscard]] std::size_t start(const Tail& tail, std::size_t block) const {
    return std::max(filters_.first, 2 * (tail.hop - block));
  }

  /// Covers the taps from `offset` to at least `end`.
  [[nodiscard]] Partitions cover(std::size_t offset, std::size_t end, std::size_t hop,
                                 std::size_t size) const {
    Partitions level{offset, hop, size, size - hop + 1, 1};
    if (offset + level.span < end) {
      level.span = level.span / hop * hop;
      level.count = level.span == 0 ? 0 : divide_up(end - offset, level.span);
    }
    level.products = products(level) / (products(level) + transforms(size) + 1);
    return level;
  }

  void choose_tail(std::vector<Tail>& tails, std::size_t k, std::size_t block) const {
    Tail& tail = tails[k];
    const std::size_t least =
        power_of_two(std::max(tail.hop, 2 * strip_vectors * lanes_), SIZE_MAX);
    for (std::size_t size = least; size <= 4 * least; size *= 2) {
      for (std::size_t next = k + 1; next <= tails.size(); ++next) {
        const bool last = next == tails.size();
        const Partitions level = cover(
            start(tail, block), last ? filters_.end : start(tails[next], block), tail.hop, size);
        if (level.count == 0) continue;
        const double adding = rows_out_ * (10.0 / block + 1.0 / lanes_);
        const double cost = (transforms(size) + products(level) + 150) / tail.hop +
                            (k == 0 && last ? 0 : adding) + (last ? 0 : tails[next].cost);
        if (cost < tail.cost) tail = {tail.hop, size, last ? 0 : next, cost};
      }
    }
  }

  [[nodiscard]] std::vector<Partitions> levels_from(const std::vector<Tail>& tails, std::size_t k,
                                                    std::size_t block) const {
    std::vector<Partitions> levels;
    // A level may cover more than it had to, and the next then starts later.
    for (std::size_t offset = start(tails[k], block); offset < filters_.end; k = tails[k].next) {
      const Tail& tail = tails[k];
      const std::size_t end = tail.next == 0 ? filters_.end : start(tails[tail.next], block);
      if (offset >= end) continue;
      levels.push_back(cover(offset, end, tail.hop, tail.size));
      offset += levels.back().count * levels.back().span;
    }
    return levels;
  }

  const Polyphase& filters_;
  std::size_t lanes_;
  std::size_t value_size_;
  double rows_in_;
  double rows_out_;
};

/// The blocks worth pricing, in samples, the shortest first.
std::vector<std::size_t> candidate_blocks(const Filters& filters, const Polyphase& polyphase,
                                          std::optional<std::size_t> given) {
  // Whole periods whatever the method, so that two designs' blocks line up.
  const std::size_t period = filters.route.ratio.samples;
  const auto rounded = [&](std::size_t block) {
    return block - (block < period ? 0 : block % period);
  };
  if (given) {
    // Beyond this a longer block only costs memory.
    return {rounded(std::min(*given, std::max<std::size_t>(1 << 16, 8 * filters.reach().taps())))};
  }
  const std::size_t least = period <= longest_period ? period : 1;
  const std::size_t longest = longest_default_block(filters);
  const auto shortest =
      static_cast<std::size_t>(std::min(192.0, 4096 / filters.route.ratio.value()));
  const std::size_t down = polyphase.ratio.samples;
  const std::size_t overlap = polyphase.end - polyphase.first - 1;
  std::vector<std::size_t> blocks{rounded(std::max(least, std::min(longest, shortest)))};
  const auto add = [&](std::size_t periods) {
    const std::size_t block = rounded(periods * down);
    if (block > blocks.front() && block <= longest) blocks.push_back(block);
  };
  for (std::size_t size = 4; down <= longest_period && size / 2 * down <= longest; size *= 2) {
    if (size > overlap) add(size - overlap);
    add(size);
  }
  std::sort(blocks.begin(), blocks.end());
  return blocks;
}

void require_room(const Polyphase& filters, const Layout& layout, double copies,
                  double value_size) {
  double values = 0;
  for (const Partitions& level : layout.levels) {
    const std::size_t jobs = level.count * level.span / level.hop + 2;
    const auto spectra = static_cast<double>(filters.rows_in() * jobs);
    values +=
        level.size * (filters.pairs * level.count + copies * (spectra + 2.0 * filters.rows_out()));
  }
  require_memory(values * value_size, "a stream's transformed kernels");
}

MethodKind kind_of(const Layout& layout) {
  if (layout.levels.empty()) return MethodKind::direct;
  return layout.levels.back().hop == layout.block ? MethodKind::overlap_save
                                                  : MethodKind::partitioned;
}

template <class T>
Choice choose(const Filters& filters, std::optional<std::size_t> given, bool complex,
              std::size_t copies) {
  const Route& route = filters.route;
  const Polyphase polyphase(
      filters.kernels, std::max<std::int64_t>(0, filters.reach().future) - route.margin(), complex);
  const Costs costs(polyphase, choose_filter_loops<T>().lanes, sizeof(T));
  const std::size_t down = polyphase.ratio.samples;
  const double by_instants = route.interpolator ? infinity : costs.by_instants();
  std::size_t block = 0;
  Priced best;
  bool periodic = false;
  for (const std::size_t candidate : candidate_blocks(filters, polyphase, given)) {
    const Priced priced = candidate % down == 0 ? costs.best_layout(candidate / down) : Priced();
    const double single = by_instants + 100.0 * down / candidate;
    // A longer wait has to be worth something.
    if (std::min(priced.cost, single) >= 0.93 * best.cost) continue;
    block = candidate;
    periodic = priced.cost < single;
    best = {priced.layout, std::min(priced.cost, single)};
  }
  if (!periodic) return {make_phase_filter<T>(polyphase), block, MethodKind::by_instants};
  require_room(polyphase, best.layout, copies, sizeof(T));
  auto convolver = make_convolver<T>(polyphase, best.layout, route.interpolator.has_value());
  if (!route.interpolator) return {std::move(convolver), block, kind_of(best.layout)};
  return {make_interpolating<T>(std::move(convolver), polyphase, block, route.margin(),
                                *route.interpolator, route.ratio),
          block, kind_of(best.layout)};
}

}  // namespace

std::size_t longest_default_block(const Filters& filters) {
  const double ratio = std::max(filters.route.ratio.value(),
                                static_cast<double>(filters.route.up) / filters.route.down);
  const std::size_t period = filters.route.ratio.samples;
  const std::size_t lanes_full =
      period > longest_period ? 0 : std::min(32 * period, 2 * longest_period);
  // Partitions run long kernels nearly as fast as a block of many times their length would.
  const std::size_t taps = filters.reach().taps();
  const std::size_t frames_full = std::min(8 * taps, std::max<std::size_t>(taps, 1 << 14));
  const std::size_t ample = std::max({std::size_t{1024}, frames_full, lanes_full});
  // A block's outputs must fit in memory.
  return std::clamp<std::size_t>(static_cast<std::size_t>(0x1p24 / ratio), 1, ample);
}

Choice choose_method(const Filters& filters, std::optional<std::size_t> block, Dtype dtype,
                     std::size_t copies) {
  return (is_single(dtype) ? choose<float> : choose<double>)(filters, block, !is_real(dtype),
                                                             copies);
}

}  // namespace mimofft::detail

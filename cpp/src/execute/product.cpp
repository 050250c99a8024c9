#include "execute/product.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <tuple>

#include "base/checks.hpp"
#include "base/thread_pool.hpp"

namespace mimofft::detail {
namespace {

constexpr std::size_t none = std::numeric_limits<std::size_t>::max();

// All outputs use one tile of the input spectra while it is in the L1 cache.
constexpr std::size_t tile_bytes = 16384;

struct Draft {
  Run run;
  std::size_t leaf;
  Harmonic first;  // In the leaf's numbering
  std::size_t members = 0;
};

// A harmonic's draft, and its position there.
struct Place {
  std::uint32_t draft = std::numeric_limits<std::uint32_t>::max();
  std::uint32_t position = 0;
};

/// Gathers a table's harmonics into runs.
class RunFinder {
 public:
  RunFinder(const Table& table, const LeafLayout& layout, std::size_t width, std::size_t tile)
      : layout_(layout), width_(width), tile_(tile), leaf_of_(layout.modulus, none) {
    for (std::size_t leaf = 0; leaf < layout.residues.size(); ++leaf) {
      leaf_of_[fold(layout.residues[leaf], layout.modulus)] = leaf;
    }
    if (layout.listed_slots) listed_ = table.all_harmonics();
    for (std::size_t r = 0; r < table.signals(); ++r) add_signal(r, table.harmonics(r));
  }

  std::vector<Draft> drafts;

  /// For each signal's each harmonic in turn. One that is not computed has no valid draft.
  std::vector<Place> places;

 private:
  // A leaf's latest run, and the first harmonic that cannot extend it.
  struct Open {
    std::size_t draft = none;
    Harmonic limit = 0;
  };

  void add_signal(std::size_t r, const std::vector<Harmonic>& band) {
    std::vector<Open> open_runs(layout_.residues.size());
    // Bridging a short gap with zero weights costs less than starting a new vector.
    const auto longest_gap = static_cast<Harmonic>(layout_.listed_slots ? 0 : width_);
    const auto modulus = static_cast<Harmonic>(layout_.modulus);
    std::size_t next = places.size();
    places.resize(next + band.size());
    Harmonic quotient = 0;
    for (const Harmonic n : band) {
      Place& place = places[next++];
      // Neighbouring harmonics seldom need a division.
      if (n - quotient * modulus >= modulus) ++quotient;
      if (n < quotient * modulus || n - quotient * modulus >= modulus) {
        quotient = (n - static_cast<Harmonic>(fold(n, modulus))) / modulus;
      }
      const std::size_t leaf = leaf_of_[n - quotient * modulus];
      if (leaf == none) continue;
      const Harmonic own = layout_.residues[leaf] < 0 ? quotient + 1 : quotient;
      Open& open = open_runs[leaf];
      if (open.draft == none || own >= open.limit ||
          own - drafts[open.draft].first > drafts[open.draft].run.count + longest_gap) {
        open = start_run(r, leaf, own, n - band.front());
        if (open.draft == none) continue;
      }
      Draft& draft = drafts[open.draft];
      place = {static_cast<std::uint32_t>(open.draft),
               static_cast<std::uint32_t>(own - draft.first)};
      draft.run.count = place.position + 1;
      ++draft.members;
    }
  }

  Open start_run(std::size_t r, std::size_t leaf, Harmonic own, Harmonic above_lowest) {
    const std::size_t bin = fold(own, layout_.bins);
    const std::size_t slot =
        layout_.listed_slots
            ? std::lower_bound(listed_.begin(), listed_.end(), own) - listed_.begin()
            : fold(own, layout_.slots);
    const std::size_t slots = layout_.half_spectrum ? layout_.slots / 2 + 1 : layout_.slots;
    if (slot >= slots) return {};
    std::size_t room = std::min({layout_.bins - bin, slots - slot, tile_ - bin % tile_});
    // Once the band has gone round all slots, it adds to them.
    const auto size = static_cast<Harmonic>(layout_.slots * layout_.modulus);
    const Harmonic until_wrap = layout_.listed_slots ? size : size - above_lowest;
    if (until_wrap > 0) room = std::min(room, divide_up(until_wrap, layout_.modulus));
    const Run run{0, r * layout_.slot_stride + 2 * slot, static_cast<std::uint32_t>(bin), 1,
                  until_wrap <= 0};
    drafts.push_back({run, leaf, own});
    return {drafts.size() - 1, own + static_cast<Harmonic>(room)};
  }

  const LeafLayout& layout_;
  std::size_t width_;
  std::size_t tile_;
  std::vector<std::size_t> leaf_of_;
  std::vector<Harmonic> listed_;
};

// Denormals are flushed, so weights near that range would silently become zero.
template <class T>
void require_range(double largest) {
  using Limits = std::numeric_limits<T>;
  if (largest > Limits::max() || (largest > 0 && largest < Limits::min() / Limits::epsilon())) {
    refuse("the matrices' entries reach ", largest, ", outside the range that ",
           sizeof(T) == sizeof(float) ? "single" : "double",
           " precision can work with; rescale the system");
  }
}

// Takes the harmonics in stretches that give each leaf a few whole vectors, a leaf at a time: in
// plain order every value would go to another cache line.
template <class T>
void pack(const Table& table, const LeafLayout& layout, const RunFinder& found, std::size_t width,
          T* weights) {
  const std::size_t channels = table.channels();
  const std::size_t stretch = std::max<std::size_t>(256, width * layout.modulus);
  const Place* places = found.places.data();
  double largest = 0;
  for (std::size_t r = 0; r < table.signals(); places += table.harmonics(r++).size()) {
    const Complex* values = table.values(r, 0);
    const std::size_t stride = table.stride(r);
    const auto copy = [&, gain = layout.gain](std::size_t i) {
      const Place place = places[i];
      if (place.draft >= found.drafts.size()) return;
      const std::size_t lane = place.position & (width - 1);
      T* target = weights + found.drafts[place.draft].run.weights +
                  2 * ((place.position - lane) * channels + lane);
      for (std::size_t m = 0; m < channels; ++m, target += 2 * width) {
        const Complex weight = gain * values[m * stride + i];
        target[0] = static_cast<T>(weight.real());
        target[1] = static_cast<T>(weight.imag());
      }
    };
    for (std::size_t first = 0; first < table.harmonics(r).size(); first += stretch) {
      const std::size_t end = std::min(first + stretch, table.harmonics(r).size());
      for (std::size_t m = 0; m < channels; ++m) {
        largest = std::max(largest, largest_part(values + m * stride + first, end - first));
      }
      for (std::size_t start = first; start < first + layout.modulus; ++start) {
        for (std::size_t i = start; i < end; i += layout.modulus) copy(i);
      }
    }
  }
  require_range<T>(layout.gain * largest);
}

}  // namespace

template <class T>
Product<T>::Product(const Loops<T>& loops, const Table& table, const LeafLayout& layout)
    : loops_(&loops),
      channels_(table.channels()),
      bin_stride_(layout.bin_stride),
      leaves_(layout.residues.size()) {
  const std::size_t width = loops.width;
  const std::size_t tile = width * divide_up(tile_bytes, 2 * sizeof(T) * width * channels_);
  RunFinder found(table, layout, width, tile);

  std::vector<Draft*> order;
  order.reserve(found.drafts.size());
  for (Draft& draft : found.drafts) order.push_back(&draft);
  const auto rank = [&](const Draft* draft) {
    return std::tuple(draft->leaf, draft->run.accumulate, draft->run.bin, draft->run.target, draft);
  };
  std::sort(order.begin(), order.end(), [&](auto a, auto b) { return rank(a) < rank(b); });
  std::size_t total = 0;
  for (Draft* draft : order) {
    Run& run = draft->run;
    run.weights = total;
    total += 2 * width * channels_ * divide_up(run.count, width);
    bins_used_ = std::max<std::size_t>(bins_used_, run.bin + run.count);
    const std::size_t slot = run.target % layout.slot_stride / 2;
    reach_ = std::max(reach_, std::min(slot + run.count - 1, layout.slots - slot));
    leaves_[draft->leaf].runs.push_back(run);
    leaves_[draft->leaf].assigning += run.accumulate ? 0 : 1;
  }
  weights_ = Buffer<T>(total);
  for (const Draft& draft : found.drafts) {
    // Gaps and the end of the last vector get no weight from the table.
    const std::size_t first = draft.members < draft.run.count ? 0 : draft.run.count / width;
    const std::size_t step = 2 * width * channels_;
    T* start = weights_.data() + draft.run.weights;
    std::fill(start + first * step, start + divide_up(draft.run.count, width) * step, T{0});
  }
  pack(table, layout, found, width, weights_.data());
  find_zeros(table.signals(), layout);
}

// The leaves take turns in one buffer, so each clears what another may have left there.
template <class T>
void Product<T>::find_zeros(std::size_t signals, const LeafLayout& layout) {
  const auto mark = [](std::vector<char>& slots, const Run& run, char value) {
    std::fill_n(slots.data() + run.target / 2, run.count, value);
  };
  std::vector<char> dirty(signals * layout.slot_stride / 2);
  for (std::size_t r = 0; layout.half_spectrum && r < signals; ++r) {
    std::fill_n(dirty.data() + r * layout.slot_stride / 2, layout.slots / 2 + 1, 1);
  }
  for (const Leaf& leaf : leaves_) {
    for (const Run& run : leaf.runs) mark(dirty, run, 1);
  }
  for (Leaf& leaf : leaves_) {
    std::vector<char> stale = dirty;
    for (std::size_t i = 0; i < leaf.assigning; ++i) mark(stale, leaf.runs[i], 0);
    for (auto end = stale.begin();;) {
      const auto begin = std::find(end, stale.end(), 1);
      if (begin == stale.end()) break;
      end = std::find(begin, stale.end(), 0);
      leaf.zeros.push_back({2 * static_cast<std::size_t>(begin - stale.begin()),
                            2 * static_cast<std::size_t>(end - stale.begin())});
    }
  }
}

template <class T>
void Product<T>::operator()(std::size_t leaf, const T* spectra, T* targets,
                            std::size_t team) const {
  const Leaf& own = leaves_[leaf];
  for (const Span& span : own.zeros) std::fill(targets + span.begin, targets + span.end, T{0});
  const auto multiply = [&](std::size_t begin, std::size_t end) {
    loops_->multiply(own.runs.data() + begin, end - begin, weights_.data(), spectra, bin_stride_,
                     channels_, targets);
  };
  if (team == 1) {
    multiply(0, own.runs.size());
    return;
  }
  const std::size_t parts = 4 * team;
  for_each_task(team, parts, [&](std::size_t part, std::size_t /*member*/) {
    multiply(own.assigning * part / parts, own.assigning * (part + 1) / parts);
  });
  multiply(own.assigning, own.runs.size());
}

template class Product<float>;
template class Product<double>;

}  // namespace mimofft::detail

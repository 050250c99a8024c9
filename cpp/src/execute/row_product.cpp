#include "execute/row_product.hpp"

#include <algorithm>
#include <tuple>

#include "base/thread_pool.hpp"
#include "execute/weight_range.hpp"

namespace mimofft::detail {
namespace {

// All outputs use one tile of the channels' spectra while it is in the L1 cache.
constexpr std::size_t tile_bytes = 16384;

/// A run, and the harmonics of its signal that it covers.
struct Draft {
  Run run;
  std::size_t signal;
  std::size_t first;
  std::size_t end;
};

std::vector<Draft> find_runs(const Table& table, const RowSpectra& layout, std::size_t width,
                             std::size_t tile) {
  const std::vector<Harmonic> listed =
      layout.listed_slots ? table.all_harmonics() : std::vector<Harmonic>();
  const std::size_t slots = layout.half_spectrum ? layout.slots / 2 + 1 : layout.slots;
  // Bridging a short gap with zero weights costs less than starting a new vector.
  const auto longest_step = static_cast<Harmonic>(layout.listed_slots ? 1 : width + 1);
  std::vector<Draft> drafts;
  for (std::size_t r = 0; r < table.signals(); ++r) {
    const std::vector<Harmonic>& band = table.harmonics(r);
    for (std::size_t first = 0, end = 1; first < band.size(); first = end++) {
      const Harmonic n = band[first];
      const std::size_t slot =
          layout.listed_slots ? std::lower_bound(listed.begin(), listed.end(), n) - listed.begin()
                              : fold(n, layout.slots);
      if (slot >= slots) continue;
      const std::size_t bin = fold(n, layout.bins);
      auto room =
          static_cast<Harmonic>(std::min({layout.bins - bin, slots - slot, tile - bin % tile}));
      // Once the band has gone round all slots, it adds to them.
      const Harmonic until_wrap =
          static_cast<Harmonic>(layout.slots) - (layout.listed_slots ? 0 : n - band.front());
      if (until_wrap > 0) room = std::min(room, until_wrap);
      while (end < band.size() && band[end] < n + room &&
             band[end] <= band[end - 1] + longest_step) {
        ++end;
      }
      const Run run{0, r * layout.slot_stride + 2 * slot, static_cast<std::uint32_t>(bin),
                    static_cast<std::uint32_t>(band[end - 1] - n + 1), until_wrap <= 0};
      drafts.push_back({run, r, first, end});
    }
  }
  const auto rank = [](const Draft& draft) {
    return std::tuple(draft.run.accumulate, draft.run.bin, draft.run.target, draft.first);
  };
  std::sort(drafts.begin(), drafts.end(), [&](auto& a, auto& b) { return rank(a) < rank(b); });
  return drafts;
}

template <class T>
void pack(const Table& table, const Draft& draft, std::size_t width, double gain, T* weights) {
  const std::size_t step = 2 * width * table.channels();
  // Gaps and the end of the last vector get no weight from the table.
  const std::size_t whole = draft.end - draft.first < draft.run.count ? 0 : draft.run.count / width;
  std::fill(weights + whole * step, weights + divide_up(draft.run.count, width) * step, T{0});
  const std::vector<Harmonic>& band = table.harmonics(draft.signal);
  for (std::size_t m = 0; m < table.channels(); ++m, weights += 2 * width) {
    const Complex* values = table.values(draft.signal, m);
    for (std::size_t i = draft.first; i < draft.end; ++i) {
      const std::size_t position = band[i] - band[draft.first];
      const std::size_t lane = position & (width - 1);
      T* weight = weights + 2 * ((position - lane) * table.channels() + lane);
      weight[0] = static_cast<T>(gain * values[i].real());
      weight[1] = static_cast<T>(gain * values[i].imag());
    }
  }
}

}  // namespace

template <class T>
RowProduct<T>::RowProduct(const Loops<T>& loops, const Table& table, const RowSpectra& layout)
    : loops_(&loops), channels_(table.channels()), bin_stride_(layout.bin_stride) {
  const double gain = 1 / static_cast<double>(layout.bins);
  require_range<T>(table, gain);
  const std::size_t width = loops.width;
  const std::size_t tile = width * divide_up(tile_bytes, 2 * sizeof(T) * width * channels_);
  std::vector<Draft> drafts = find_runs(table, layout, width, tile);
  std::size_t total = 0;
  for (Draft& draft : drafts) {
    Run& run = draft.run;
    run.weights = total;
    total += 2 * width * channels_ * divide_up(run.count, width);
    bins_used_ = std::max<std::size_t>(bins_used_, run.bin + run.count);
    assigning_ += run.accumulate ? 0 : 1;
    runs_.push_back(run);
  }
  weights_ = Buffer<T>(total);
  for (const Draft& draft : drafts) {
    pack(table, draft, width, gain, weights_.data() + draft.run.weights);
  }
  find_zeros(table.signals(), layout);
}

// The slots that the last frame may have left something in, and that no run assigns.
template <class T>
void RowProduct<T>::find_zeros(std::size_t signals, const RowSpectra& layout) {
  std::vector<char> stale(signals * layout.slot_stride / 2);
  for (std::size_t r = 0; layout.half_spectrum && r < signals; ++r) {
    std::fill_n(stale.data() + r * layout.slot_stride / 2, layout.slots / 2 + 1, 1);
  }
  for (auto run = runs_.rbegin(); run != runs_.rend(); ++run) {
    std::fill_n(stale.data() + run->target / 2, run->count, run->accumulate ? 1 : 0);
  }
  for (auto end = stale.begin();;) {
    const auto begin = std::find(end, stale.end(), 1);
    if (begin == stale.end()) break;
    end = std::find(begin, stale.end(), 0);
    zeros_.push_back({2 * static_cast<std::size_t>(begin - stale.begin()),
                      2 * static_cast<std::size_t>(end - stale.begin())});
  }
}

template <class T>
void RowProduct<T>::operator()(const T* bins, T* slots, std::size_t team) const {
  for (const Span& span : zeros_) std::fill(slots + span.begin, slots + span.end, T{0});
  const auto multiply = [&](std::size_t begin, std::size_t end) {
    loops_->multiply(runs_.data() + begin, end - begin, weights_.data(), bins, bin_stride_,
                     channels_, slots);
  };
  if (team == 1) {
    multiply(0, runs_.size());
    return;
  }
  const std::size_t parts = 4 * team;
  for_each_task(team, parts, [&](std::size_t part, std::size_t /*member*/) {
    multiply(assigning_ * part / parts, assigning_ * (part + 1) / parts);
  });
  multiply(assigning_, runs_.size());
}

template class RowProduct<float>;
template class RowProduct<double>;

}  // namespace mimofft::detail

#include "execute/lane_product.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "execute/weight_range.hpp"

namespace mimofft::detail {
namespace {

/// The harmonics of one signal from D k to D k + D - 1: one slot in each lane of each group.
struct Term {
  std::uint32_t bin;
  std::uint32_t slot;
  std::uint32_t signal;
  std::uint32_t count;
  std::size_t first;  // Among the signal's harmonics
  Harmonic base;      // D k
};

/// In the order in which their bins lie.
std::vector<Term> find_terms(const Table& table, const Lanes& lanes, const LaneSpectra& bins,
                             const LaneSpectra& slots) {
  const auto modulus = static_cast<Harmonic>(lanes.modulus);
  std::vector<Term> terms;
  for (std::uint32_t r = 0; r < table.signals(); ++r) {
    const std::vector<Harmonic>& band = table.harmonics(r);
    for (std::size_t first = 0, end = 0; first < band.size(); first = end) {
      const Harmonic base = band[first] - static_cast<Harmonic>(fold(band[first], lanes.modulus));
      while (end < band.size() && band[end] < base + modulus) ++end;
      const std::size_t slot = fold(base / modulus, slots.period);
      if (slot >= slots.offsets.size()) continue;
      terms.push_back({bins.offsets[fold(base / modulus, bins.period)],
                       static_cast<std::uint32_t>(r * slots.row_stride + slots.offsets[slot]), r,
                       static_cast<std::uint32_t>(end - first), first, base});
    }
  }
  std::stable_sort(terms.begin(), terms.end(), [](auto& a, auto& b) { return a.bin < b.bin; });
  return terms;
}

/// The first of a term's harmonics, counted among the signal's, whose residue is at least this.
std::size_t first_from(const Table& table, const Lanes& lanes, const Term& term,
                       std::size_t residue) {
  if (term.count == lanes.modulus) return term.first + residue;
  const Harmonic* band = table.harmonics(term.signal).data();
  return std::lower_bound(band + term.first, band + term.first + term.count,
                          term.base + static_cast<Harmonic>(residue)) -
         band;
}

/// A group's terms, sorted into the kinds of `Bundles`.
using Kinds = std::array<std::vector<const Term*>, 4>;

/// `writer` holds, for each slot, the last group that wrote it.
Kinds bundle(const Table& table, const Lanes& lanes, const std::vector<Term>& terms,
             std::size_t group, std::vector<std::size_t>& writer) {
  Kinds kinds;
  std::vector<const Term*> open;
  const std::size_t lowest = lanes.residue(group, 0);
  const std::size_t beyond = lanes.residue(group, lanes.width - 1) + 1;
  for (auto term = terms.begin(); term != terms.end(); ++term) {
    if (first_from(table, lanes, *term, lowest) < first_from(table, lanes, *term, beyond)) {
      std::size_t& last = writer[term->slot / (2 * lanes.width)];
      (last == group ? kinds[3] : open).push_back(&*term);
      last = group;
    }
    if (term + 1 != terms.end() && term[1].bin == term->bin) continue;
    for (std::size_t kind = 0, taken = 0; kind < 3; ++kind) {
      const std::size_t end = open.size() & (0 - Bundles<double>::sizes[kind]);
      for (; taken < end; ++taken) kinds[kind].push_back(open[taken]);
    }
    open.clear();
  }
  return kinds;
}

/// Writes a term's `width` weights for each channel. Harmonics outside the band get zeros.
template <class T>
void pack(const Table& table, const Lanes& lanes, const Term& term, std::size_t group, double gain,
          std::size_t width, std::size_t channel_stride, T* weights) {
  const Complex* values = table.values(term.signal, 0);
  const std::size_t stride = table.stride(term.signal);
  for (std::size_t lane = 0; lane < width; ++lane) {
    const std::size_t residue = lanes.residue(group, lane);
    const std::size_t index = first_from(table, lanes, term, residue);
    const bool present = index < first_from(table, lanes, term, residue + 1);
    for (std::size_t m = 0; m < table.channels(); ++m) {
      const Complex weight = present ? gain * values[m * stride + index] : Complex();
      weights[m * channel_stride + 2 * lane] = static_cast<T>(weight.real());
      weights[m * channel_stride + 2 * lane + 1] = static_cast<T>(weight.imag());
    }
  }
}

}  // namespace

template <class T>
LaneProduct<T>::LaneProduct(const Loops<T>& loops, const Table& table, const Lanes& lanes,
                            const LaneSpectra& bins, const LaneSpectra& slots, double gain)
    : multiply_(loops.lanes->multiply[lanes.holds_frames() ? 1 : 0]
                                     [table.channels() <= 2 ? table.channels() : 0]),
      shape_{table.channels(), bins.row_stride, bins.set_stride, slots.set_stride},
      lanes_(2 * lanes.width),
      groups_(lanes.groups()) {
  require_range<T>(table, gain);
  const std::vector<Term> terms = find_terms(table, lanes, bins, slots);
  std::vector<std::size_t> writer(table.signals() * slots.row_stride / lanes_, groups_.size());
  std::vector<Kinds> kinds;
  std::size_t total = 0;
  for (std::size_t group = 0; group < groups_.size(); ++group) {
    kinds.push_back(bundle(table, lanes, terms, group, writer));
    for (const auto& kind : kinds.back()) total += kind.size();
    for (const Term& term : terms) {
      if (writer[term.slot / lanes_] != group) groups_[group].zeros.push_back(term.slot);
    }
  }

  const std::size_t width = lanes.holds_frames() ? 1 : lanes.width;
  weights_ = Buffer<T>(total * table.channels() * 2 * width);
  T* next = weights_.data();
  for (std::size_t group = 0; group < groups_.size(); ++group) {
    Group& own = groups_[group];
    own.bundles.weights = next;
    for (std::size_t kind = 0; kind < kinds[group].size(); ++kind) {
      const std::size_t size = Bundles<T>::sizes[kind];
      const std::vector<const Term*>& members = kinds[group][kind];
      own.bundles.counts[kind] = members.size() / size;
      for (std::size_t first = 0; first < members.size(); first += size) {
        own.offsets.push_back(members[first]->bin);
        for (std::size_t i = 0; i < size; ++i) {
          own.offsets.push_back(members[first + i]->slot);
          pack(table, lanes, *members[first + i], group, gain, width, size * 2 * width,
               next + i * 2 * width);
        }
        next += table.channels() * size * 2 * width;
      }
    }
    own.bundles.offsets = own.offsets.data();
  }
}

template <class T>
void LaneProduct<T>::clear(const Group& group, std::size_t sets, T* slots) const {
  for (const std::size_t slot : group.zeros) {
    for (std::size_t set = 0; set < sets; ++set) {
      std::fill_n(slots + set * shape_.slots_frame_stride + slot, lanes_, T{0});
    }
  }
}

template class LaneProduct<float>;
template class LaneProduct<double>;

}  // namespace mimofft::detail

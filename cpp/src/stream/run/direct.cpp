#include "stream/run/direct.hpp"

#include <array>
#include <cmath>
#include <tuple>

namespace mimofft::detail {
namespace {

struct Term {
  std::size_t row;
  std::size_t delay;
  std::array<double, most_rows_together> weights{};
  int magnitude = 0;
};

/// The samples that any of `count` filters from `first` on takes.
std::vector<Term> terms_of(const Polyphase& filters, std::size_t end, std::size_t first,
                           std::size_t count) {
  std::vector<Term> taps;
  for (std::size_t k = 0; k < count; ++k) {
    filters.for_each_tap(first + k, filters.first, end, [&](auto row, auto delay, double tap) {
      taps.emplace_back(Term{row, delay}).weights.at(k) = tap;
    });
  }
  std::sort(taps.begin(), taps.end(), [](const Term& a, const Term& b) {
    return std::tie(a.row, b.delay) < std::tie(b.row, a.delay);
  });
  std::vector<Term> terms;
  for (const Term& tap : taps) {
    if (terms.empty() || terms.back().row != tap.row || terms.back().delay != tap.delay) {
      terms.push_back({tap.row, tap.delay});
    }
    for (std::size_t k = 0; k < count; ++k) terms.back().weights.at(k) += tap.weights.at(k);
  }
  return terms;
}

/// Puts the few large terms last: the sums stay small for longer, and so does their rounding.
void sort_by_size(std::vector<Term>& terms) {
  std::array<double, most_rows_together> peaks{};
  for (const Term& term : terms) {
    for (std::size_t k = 0; k < peaks.size(); ++k) {
      peaks.at(k) = std::max(peaks.at(k), std::abs(term.weights.at(k)));
    }
  }
  for (Term& term : terms) {
    double share = 1.0 / 64;
    for (std::size_t k = 0; k < peaks.size(); ++k) {
      if (peaks.at(k) > 0) share = std::max(share, std::abs(term.weights.at(k)) / peaks.at(k));
    }
    term.magnitude = std::ilogb(share);
  }
  std::stable_sort(terms.begin(), terms.end(),
                   [](const Term& a, const Term& b) { return a.magnitude < b.magnitude; });
}

/// Filters that share a sample load it once, but each then pays for the others' terms.
std::size_t rows_together(const Polyphase& filters, std::size_t end) {
  constexpr std::size_t sampled_rows = 24;
  const std::size_t rows = std::min(filters.rows_out(), sampled_rows);
  std::pair<double, std::size_t> best{HUGE_VAL, 1};
  for (std::size_t together = std::min(rows, most_rows_together); together > 0; --together) {
    double cost = 0;
    for (std::size_t first = 0; first < rows; first += together) {
      const std::size_t count = std::min(together, rows - first);
      cost += static_cast<double>(terms_of(filters, end, first, count).size()) *
              (static_cast<double>(count) + 1);
    }
    if (cost < best.first) best = {cost, together};
  }
  return best.second;
}

}  // namespace

template <class T>
Direct<T>::Direct(const Polyphase& filters, std::size_t end, std::size_t tile)
    : loops_(&choose_filter_loops<T>()),
      ways_(filters.ways_in()),
      rows_(filters.rows_out()),
      together_(rows_together(filters, end)),
      lookback_(end - 1),
      least_delay_(filters.first),
      tables_(std::make_shared<Tables>(tabulate(filters, end, together_))),
      offsets_(tables_->sources.size()),
      split_stride_(padded<T>(lookback_ - least_delay_ + tile + most_lanes)),
      split_(ways_ > 1 ? filters.rows_in() * split_stride_ : 0) {}

template <class T>
auto Direct<T>::tabulate(const Polyphase& filters, std::size_t end, std::size_t together)
    -> Tables {
  Tables tables;
  std::vector<bool> read(filters.channels);
  for (std::size_t first = 0; first < filters.rows_out(); first += together) {
    const std::size_t count = std::min(together, filters.rows_out() - first);
    std::vector<Term> terms = terms_of(filters, end, first, count);
    sort_by_size(terms);
    if (terms.size() % 2 != 0) terms.insert(terms.begin(), {terms[0].row, terms[0].delay});
    tables.terms.push_back(terms.size());
    for (const Term& term : terms) {
      tables.sources.push_back({term.row, term.delay});
      tables.weights.insert(tables.weights.end(), term.weights.begin(),
                            term.weights.begin() + count);
      read[term.row / filters.ways_in()] = true;
    }
  }
  for (std::size_t m = 0; m < read.size(); ++m) {
    if (read[m]) tables.channels.push_back(m);
  }
  return tables;
}

template <class T>
void Direct<T>::run(Lines<const T> samples, std::size_t count, Lines<T> sums) {
  const Tables& tables = *tables_;
  if (ways_ > 1) {
    for (const std::size_t m : tables.channels) {
      loops_->split(samples.row(m) - lookback_ * ways_, ways_, lookback_ - least_delay_ + count,
                    split_.data() + m * ways_ * split_stride_, split_stride_);
    }
    samples = {split_.data(), static_cast<std::ptrdiff_t>(split_stride_)};
  }
  if (samples.stride != offsets_stride_) {
    offsets_stride_ = samples.stride;
    const std::size_t now = ways_ > 1 ? lookback_ : 0;
    for (std::size_t k = 0; k < offsets_.size(); ++k) {
      const auto [row, delay] = tables.sources[k];
      offsets_[k] = static_cast<std::ptrdiff_t>(row * samples.stride + now - delay);
    }
  }
  FilterGroup<T> group{0, 0, offsets_.data(), tables.weights.data()};
  std::size_t row = 0;
  for (const std::size_t terms : tables.terms) {
    group.rows = std::min(together_, rows_ - row);
    group.terms = terms;
    loops_->filter(group, samples.data, count, sums.row(row), sums.stride);
    group.offsets += terms;
    group.weights += terms * group.rows;
    row += together_;
  }
}

template class Direct<float>;
template class Direct<double>;

}  // namespace mimofft::detail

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

bool comes_before(const Term& a, const Term& b) {
  return std::tie(a.row, b.delay) < std::tie(b.row, a.delay);
}

/// The terms of a group, with those of filter `p` as its filter number `place`.
std::vector<Term> with_filter(const std::vector<Term>& group, std::size_t place,
                              const Polyphase& filters, std::size_t p, std::size_t end) {
  std::vector<Term> taps;
  filters.for_each_tap(p, filters.first, filters.is_copy(p) ? filters.end : end,
                       [&](auto row, auto delay, double tap) {
                         taps.emplace_back(Term{row, delay}).weights.at(place) = tap;
                       });
  std::sort(taps.begin(), taps.end(), comes_before);
  std::vector<Term> terms;
  auto next = group.begin();
  for (const Term& tap : taps) {
    while (next != group.end() && !comes_before(tap, *next)) terms.push_back(*next++);
    if (terms.empty() || comes_before(terms.back(), tap)) terms.push_back(tap);
    terms.back().weights.at(place) = tap.weights.at(place);
  }
  terms.insert(terms.end(), next, group.end());
  return terms;
}

struct Group {
  std::size_t rows = 0;
  std::vector<Term> terms;

  /// In multiplications. One filter alone waits for its loads.
  [[nodiscard]] double cost() const {
    return static_cast<double>(terms.size()) * (rows == 1 ? 1.7 : static_cast<double>(rows) + 0.3);
  }
};

/// Filters that share a sample load it once, but each then pays for the others' terms.
Group group_from(const Polyphase& filters, std::size_t first, std::size_t end) {
  Group group{1, with_filter({}, 0, filters, first, end)};
  for (std::size_t p = first + 1; p < filters.rows_out() && group.rows < most_rows_together; ++p) {
    const Group alone{1, with_filter({}, 0, filters, p, end)};
    Group joined{group.rows + 1, with_filter(group.terms, group.rows, filters, p, end)};
    if (joined.cost() > group.cost() + alone.cost()) break;
    group = std::move(joined);
  }
  return group;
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
  std::sort(terms.begin(), terms.end(), [](const Term& a, const Term& b) {
    return a.magnitude != b.magnitude ? a.magnitude < b.magnitude : comes_before(a, b);
  });
}

}  // namespace

template <class T>
Direct<T>::Direct(const Polyphase& filters, std::size_t end, std::size_t tile)
    : loops_(&choose_filter_loops<T>()),
      ways_(filters.ways_in()),
      lookback_((filters.copied_rows.empty() ? end : filters.end) - 1),
      least_delay_(filters.first),
      tables_(std::make_shared<Tables>(tabulate(filters, end))),
      offsets_(tables_->sources.size()),
      split_stride_(padded<T>(lookback_ - least_delay_ + tile + most_lanes)),
      split_(ways_ > 1 ? filters.rows_in() * split_stride_ : 0) {}

template <class T>
auto Direct<T>::tabulate(const Polyphase& filters, std::size_t end) -> Tables {
  Tables tables;
  std::vector<bool> read(filters.channels);
  for (std::size_t first = 0; first < filters.rows_out(); first += tables.groups.back().rows) {
    auto [count, terms] = group_from(filters, first, end);
    sort_by_size(terms);
    if (terms.size() % 2 != 0) terms.insert(terms.begin(), {terms[0].row, terms[0].delay});
    tables.groups.push_back({count, terms.size()});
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
  for (const auto [rows, terms] : tables.groups) {
    group.rows = rows;
    group.terms = terms;
    loops_->filter(group, samples.data, count, sums.data, sums.stride);
    group.offsets += terms;
    group.weights += terms * rows;
    sums.data = sums.row(rows);
  }
}

template class Direct<float>;
template class Direct<double>;

}  // namespace mimofft::detail

#pragma once

#include "simd/instruction_set.hpp"
#include "simd/vector.hpp"

// Modified Gram-Schmidt with column pivoting, carried through the right-hand sides. That is as
// stable as Householder QR, and unlike it does not care in which order heavy and light rows come.
namespace mimofft::detail {
namespace {

template <class S>
class GramSchmidt {
 public:
  explicit GramSchmidt(const LeastSquares& problems)
      : entries_(reinterpret_cast<Entry*>(problems.entries)),
        rows_(problems.rows),
        unknowns_(problems.unknowns),
        columns_(problems.unknowns + problems.right_sides) {}

  /// Returns the squared norm of all solutions.
  typename S::Vector solve() {
    for (std::size_t j = 0; j < unknowns_; ++j) {
      label(j) = {squared_norm(column(j), rows_), static_cast<double>(j) - Vector{}};
    }
    for (std::size_t k = 0; k < unknowns_; ++k) {
      pivot(k);
      const Vector reciprocal = 1.0 / label(k).re;
      std::size_t next = k + 1;
      for (; next + 2 <= columns_; next += 2) project_out<2>(k, next, reciprocal);
      if (next < columns_) project_out<1>(k, next, reciprocal);
      for (std::size_t j = k + 1; j < unknowns_; ++j) label(j).re = squared_norm(column(j), rows_);
    }
    Vector sum{};
    for (std::size_t j = unknowns_; j < columns_; ++j) {
      Entry* solution = column(j) + rows_;
      for (std::size_t k = unknowns_ - 1; k > 0; --k) {
        const Entry factor = solution[k];
        for (std::size_t i = 0; i < k; ++i) subtract(solution[i], column(k)[rows_ + i], factor);
      }
      sum += squared_norm(solution, unknowns_);
    }
    return sum;
  }

 private:
  using Vector = typename S::Vector;
  struct [[gnu::may_alias]] Entry {
    Vector re, im;
  };

  Entry* column(std::size_t j) { return entries_ + j * (rows_ + unknowns_ + 1); }
  Entry& label(std::size_t j) { return column(j)[rows_ + unknowns_]; }

  static Vector squared_norm(const Entry* first, std::size_t count) {
    Entry sum{};
    for (const Entry* entry = first; entry != first + count; ++entry) {
      sum.re += entry->re * entry->re;
      sum.im += entry->im * entry->im;
    }
    return sum.re + sum.im;
  }

  template <class Mask>
  static void swap_where(Mask mask, Entry& a, Entry& b) {
    const Entry old = a;
    a = {mask ? b.re : a.re, mask ? b.im : a.im};
    b = {mask ? old.re : b.re, mask ? old.im : b.im};
  }

  // Swaps only for a column several times longer, which well-conditioned bins seldom have.
  void pivot(std::size_t k) {
    for (std::size_t j = k + 1; j < unknowns_; ++j) {
      const auto longer = label(j).re > 16.0 * label(k).re;
      auto any = longer[0];
      for (std::size_t lane = 1; lane < S::lanes; ++lane) any += longer[lane];
      if (any == 0) continue;
      for (std::size_t i = 0; i < rows_ + k; ++i) swap_where(longer, column(k)[i], column(j)[i]);
      swap_where(longer, label(k), label(j));
    }
  }

  MIMOFFT_INLINE static void subtract(Entry& target, const Entry& a, const Entry& b) {
    target = {target.re - a.re * b.re + a.im * b.im, target.im - a.re * b.im - a.im * b.re};
  }

  // Columns taken together share the loads of the basis, and hide each other's latency.
  template <std::size_t Count>
  void project_out(std::size_t k, std::size_t first, Vector reciprocal) {
    const std::size_t rows = rows_;
    const Entry* basis = column(k);
    Entry* targets[Count];
    Entry straight[Count] = {};
    Entry crossed[Count] = {};
    for (std::size_t j = 0; j < Count; ++j) targets[j] = column(first + j);
    for (std::size_t i = 0; i < rows; ++i) {
      for (std::size_t j = 0; j < Count; ++j) {
        straight[j].re += basis[i].re * targets[j][i].re;
        straight[j].im += basis[i].im * targets[j][i].im;
        crossed[j].re += basis[i].re * targets[j][i].im;
        crossed[j].im += basis[i].im * targets[j][i].re;
      }
    }
    Entry factors[Count];
    for (std::size_t j = 0; j < Count; ++j) {
      factors[j] = {(straight[j].re + straight[j].im) * reciprocal,
                    (crossed[j].re - crossed[j].im) * reciprocal};
      targets[j][rows + k] = factors[j];
    }
    if (k + 1 == unknowns_) return;
    for (std::size_t i = 0; i < rows; ++i) {
      const Entry source = basis[i];
      for (std::size_t j = 0; j < Count; ++j) subtract(targets[j][i], source, factors[j]);
    }
  }

  Entry* entries_;
  std::size_t rows_;
  std::size_t unknowns_;
  std::size_t columns_;
};

template <class S>
void solve_least_squares(const LeastSquares& problems) {
  S::store(problems.squared_norms, GramSchmidt<S>(problems).solve());
}

template <class S>
double largest_magnitude(const double* values, std::size_t count) {
  using Vector = typename S::Vector;
  Vector highest{};
  Vector lowest{};
  Vector poison{};
  const auto take = [&](Vector vector) {
    highest = vector > highest ? vector : highest;
    lowest = vector < lowest ? vector : lowest;
    poison += 0 * vector;
  };
  std::size_t at = 0;
  for (; at + S::lanes <= count; at += S::lanes) take(S::load(values + at));
  for (; at < count; ++at) take(values[at] - Vector{});
  take(-lowest);
  double largest = 0;
  for (std::size_t lane = 0; lane < S::lanes; ++lane) {
    if (poison[lane] != 0) return __builtin_inf();
    largest = highest[lane] > largest ? highest[lane] : largest;
  }
  return largest;
}

}  // namespace
}  // namespace mimofft::detail

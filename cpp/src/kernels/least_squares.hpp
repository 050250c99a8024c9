#pragma once

#include "kernels/kernel.hpp"
#include "kernels/simd.hpp"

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

  void solve() {
    for (std::size_t j = 0; j < unknowns_; ++j) {
      label(j) = {squared_norm(j), static_cast<double>(j) - Vector{}};
    }
    for (std::size_t k = 0; k < unknowns_; ++k) {
      pivot(k);
      const Vector reciprocal = 1.0 / label(k).re;
      for (std::size_t j = k + 1; j < columns_; ++j) {
        project_out(k, j, reciprocal);
        if (j < unknowns_) label(j).re = squared_norm(j);
      }
    }
    for (std::size_t j = unknowns_; j < columns_; ++j) {
      Entry* solution = column(j) + rows_;
      for (std::size_t k = unknowns_ - 1; k > 0; --k) {
        subtract(solution, column(k) + rows_, solution[k], k);
      }
    }
  }

 private:
  using Vector = typename S::Vector;
  struct [[gnu::may_alias]] Entry {
    Vector re, im;
  };

  Entry* column(std::size_t j) { return entries_ + j * (rows_ + unknowns_ + 1); }
  Entry& label(std::size_t j) { return column(j)[rows_ + unknowns_]; }

  Vector squared_norm(std::size_t j) {
    Entry sum{};
    for (const Entry* entry = column(j); entry != column(j) + rows_; ++entry) {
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
      for (std::size_t lane = 1; lane < S::lanes; ++lane) any |= longer[lane];
      if (any == 0) continue;
      for (std::size_t i = 0; i < rows_ + k; ++i) swap_where(longer, column(k)[i], column(j)[i]);
      swap_where(longer, label(k), label(j));
    }
  }

  static void subtract(Entry* target, const Entry* source, const Entry& factor, std::size_t count) {
    const Entry times = factor;
    for (std::size_t i = 0; i < count; ++i) {
      target[i] = {target[i].re - source[i].re * times.re + source[i].im * times.im,
                   target[i].im - source[i].re * times.im - source[i].im * times.re};
    }
  }

  void project_out(std::size_t k, std::size_t j, Vector reciprocal) {
    const Entry* basis = column(k);
    Entry* target = column(j);
    Entry straight{};
    Entry crossed{};
    for (std::size_t i = 0; i < rows_; ++i) {
      straight.re += basis[i].re * target[i].re;
      straight.im += basis[i].im * target[i].im;
      crossed.re += basis[i].re * target[i].im;
      crossed.im += basis[i].im * target[i].re;
    }
    target[rows_ + k] = {(straight.re + straight.im) * reciprocal,
                         (crossed.re - crossed.im) * reciprocal};
    if (k + 1 < unknowns_) subtract(target, basis, target[rows_ + k], rows_);
  }

  Entry* entries_;
  std::size_t rows_;
  std::size_t unknowns_;
  std::size_t columns_;
};

template <class S>
void solve_least_squares(const LeastSquares& problems) {
  GramSchmidt<S>(problems).solve();
}

}  // namespace
}  // namespace mimofft::detail

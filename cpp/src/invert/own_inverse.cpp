#include "invert/own_inverse.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "base/checks.hpp"

namespace mimofft::detail {
namespace {

void require_left_inverse(const Complex* inverse, const Table& responses, Fold::Bin unknowns,
                          double frequency) {
  for (const Unknown& row : unknowns) {
    for (const Unknown& column : unknowns) {
      Complex residual = &row == &column ? -1 : 0;
      double terms = 0;
      for (std::size_t m = 0; m < responses.channels(); ++m) {
        const Complex term = inverse[m] * responses.values(column.input, m)[column.index];
        residual += term;
        terms += std::abs(term.real()) + std::abs(term.imag());
      }
      if (std::isfinite(terms) && std::abs(residual) <= 1e-6 + 1e-10 * terms) continue;
      refuse("left_inverse must be such that Q B - I is 0, but an entry is ", std::abs(residual),
             " at frequency ", frequency);
    }
    inverse += responses.channels();
  }
}

}  // namespace

Table ask_for_inverses(const Problem& problem, const Bins& bins, const Table& responses,
                       const decltype(PlanOptions::left_inverse)& left_inverse) {
  const std::size_t channels = problem.channels;
  Table weights = responses.copy();
  for (std::size_t r = 0; r < problem.inputs; ++r) {
    std::fill_n(weights.values(r, 0), channels * weights.stride(r), Complex());
  }
  // One call for each size. The edges' second matrix has a call of its own: released pickles
  // replay a function only for the calls that it had then.
  std::map<std::pair<std::size_t, bool>, std::vector<std::size_t>> groups;
  for (std::size_t matrix = 0; matrix < bins.count(); ++matrix) {
    if (const std::size_t size = bins.unknowns(matrix).size) {
      groups[{size, matrix == problem.samples}].push_back(matrix);
    }
  }
  for (const auto& [key, matrices] : groups) {
    const std::size_t size = key.first;
    std::vector<double> lowest;
    for (const std::size_t matrix : matrices) {
      Harmonic least = max_harmonic;
      for (const Unknown one : bins.unknowns(matrix)) least = std::min(least, bins.harmonic(one));
      lowest.push_back(problem.frequency(least));
    }
    std::vector<Complex> inverses(matrices.size() * size * channels);
    left_inverse(lowest.data(), matrices.size(), size, inverses.data());

    const Complex* next = inverses.data();
    for (std::size_t k = 0; k < matrices.size(); ++k) {
      const Fold::Bin unknowns = bins.unknowns(matrices[k]);
      require_left_inverse(next, responses, unknowns, lowest[k]);
      const double share = bins.is_edge(matrices[k]) ? 0.5 : 1;
      for (const Unknown unknown : unknowns) {
        for (std::size_t m = 0; m < channels; ++m) {
          weights.values(unknown.input, m)[unknown.index] += share * *next++;
        }
      }
    }
  }
  return weights;
}

}  // namespace mimofft::detail

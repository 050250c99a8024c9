#include "invert/sensitivity.hpp"

#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

#include "base/phasor.hpp"

namespace mimofft::detail {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

/// Reflects `lines` vectors of `length` values so that the first has only a first value, and
/// returns that one's size. Vectors are `across` apart, and their values `along`.
double reflect(Complex* first, std::size_t length, std::size_t along, std::size_t lines,
               std::size_t across) {
  double squares = 0;
  for (std::size_t i = 0; i < length; ++i) squares += std::norm(first[i * along]);
  const double size = std::sqrt(squares);
  if (squares < std::numeric_limits<double>::min()) return 0;
  const double head = std::abs(*first);
  *first += head > 0 ? *first / head * size : size;
  for (std::size_t j = 1; j < lines; ++j) {
    Complex* line = first + j * across;
    Complex overlap;
    for (std::size_t i = 0; i < length; ++i) {
      overlap += times(std::conj(first[i * along]), line[i * along]);
    }
    overlap /= size * (size + head);
    for (std::size_t i = 0; i < length; ++i) line[i * along] -= times(overlap, first[i * along]);
  }
  return size;
}

/// The entries of a bidiagonal matrix that has the same singular values, in zigzag order.
std::vector<double> bidiagonalise(std::vector<Complex>& matrix, std::size_t rows) {
  const std::size_t columns = matrix.size() / rows;
  std::vector<double> entries;
  for (std::size_t k = 0; k < columns; ++k) {
    Complex* corner = &matrix[k * rows + k];
    entries.push_back(reflect(corner, rows - k, 1, columns - k, rows));
    if (k + 1 < columns)
      entries.push_back(reflect(corner + rows, columns - k - 1, rows, rows - k, 1));
  }
  return entries;
}

// Sturm's count for the tridiagonal matrix with a zero diagonal and these entries beside it, whose
// eigenvalues are the singular values and their negatives.
std::size_t singular_values_below(const std::vector<double>& entries, double limit) {
  double pivot = -limit;
  std::size_t negative = 1;
  for (const double entry : entries) {
    pivot = -limit - entry * (entry / (pivot == 0 ? std::numeric_limits<double>::min() : pivot));
    negative += pivot < 0 ? 1 : 0;
  }
  return negative - (entries.size() + 1) / 2;
}

/// `matrix` has `rows` values a column, and no more columns than that. It is destroyed.
double condition_number(std::vector<Complex>& matrix, std::size_t rows) {
  const double largest = largest_part(matrix.data(), matrix.size());
  if (largest == 0) return infinity;
  if (matrix.size() == rows) return 1;
  for (Complex& entry : matrix) entry /= largest;
  const std::vector<double> entries = bidiagonalise(matrix, rows);
  constexpr double tiny = 1e-150;
  if (singular_values_below(entries, tiny) > 0) return infinity;
  const auto singular_value = [&](std::size_t rank, double low) {
    double high = 2 * static_cast<double>(rows);
    while (high > low * (1 + 1e-15)) {
      const double middle = std::sqrt(low * high);
      (singular_values_below(entries, middle) > rank ? high : low) = middle;
    }
    return high;
  };
  return singular_value(matrix.size() / rows - 1, 0.5) / singular_value(0, tiny);
}

}  // namespace

std::vector<double> condition_numbers(const Problem& problem, const Table& responses) {
  const Bins bins(problem);
  std::vector<double> worst(problem.samples, 1);
  std::vector<Complex> entries;
  for (std::size_t matrix = 0; matrix < bins.count(); ++matrix) {
    const Fold::Bin unknowns = bins.unknowns(matrix);
    double& own = worst[bins.bin(matrix)];
    if (unknowns.size > problem.channels) own = infinity;
    if (unknowns.size > problem.channels || unknowns.size == 0) continue;
    entries.clear();
    for (const Unknown unknown : unknowns) {
      for (std::size_t m = 0; m < problem.channels; ++m) {
        entries.push_back(responses.values(unknown.input, m)[unknown.index]);
      }
    }
    own = std::max(own, condition_number(entries, problem.channels));
  }
  return worst;
}

// Harmonics that share both a bin and a slot of the output's spectrum carry the same noise, and add
// up before they are squared.
std::vector<double> noise_gains(const Problem& problem, const Table& weights) {
  const std::size_t cycle = std::lcm(problem.samples, problem.size);
  std::vector<double> gains;
  for (std::size_t r = 0; r < problem.inputs; ++r) {
    std::vector<std::pair<std::size_t, std::size_t>> places;
    for (const Harmonic n : problem.harmonics(r))
      places.emplace_back(fold(n, cycle), places.size());
    std::sort(places.begin(), places.end());
    double power = 0;
    for (std::size_t m = 0; m < problem.channels; ++m) {
      Complex sum;
      for (std::size_t i = 0; i < places.size(); ++i) {
        sum += weights.values(r, m)[places[i].second];
        if (i + 1 == places.size() || places[i + 1].first != places[i].first) {
          power += std::norm(std::exchange(sum, 0));
        }
      }
    }
    gains.push_back(std::sqrt(power / static_cast<double>(problem.samples)));
  }
  return gains;
}

}  // namespace mimofft::detail

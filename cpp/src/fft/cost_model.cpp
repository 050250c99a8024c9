#include "fft/cost_model.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "fft/good_length.hpp"
#include "mimofft/types.hpp"

namespace mimofft::detail {
namespace {

constexpr double never = std::numeric_limits<double>::infinity();
constexpr std::size_t largest_modulus = 512;

template <class Number>
double as_real(Number number) {
  return static_cast<double>(number);
}

/// The arithmetic of an unrolled DFT, for each point.
double arithmetic(std::size_t radix) {
  double cost = 0;
  for (const auto& [factor, own] : {std::pair<std::size_t, double>{32, 6.5},
                                    {16, 5.1},
                                    {8, 3.6},
                                    {4, 2.3},
                                    {2, 1},
                                    {9, 5.8},
                                    {3, 2.3},
                                    {5, 3.6},
                                    {7, 4.7}}) {
    for (; radix % factor == 0; radix /= factor) cost += own;
  }
  return cost;
}

/// Of a direct sum, for each point.
double direct_arithmetic(std::size_t radix) { return 8 + 0.8 * as_real(radix); }

/// What it costs each point that a radix does not fit in the registers.
double spills(std::size_t radix, std::size_t vector_bytes) {
#ifdef __aarch64__
  constexpr bool many = true;
#else
  const bool many = vector_bytes == 64;
#endif
  static_cast<void>(vector_bytes);
  return (many ? 4 : 6) * std::max(0.0, 1 - (many ? 26 : 11) / as_real(radix));
}

/// What it costs each point that a butterfly's points, this far apart, share sets of the L1 cache.
/// They evict each other, which hurts most if a vector is only a part of a line.
double collisions(std::size_t radix, std::size_t stride_bytes, std::size_t vector_bytes) {
  constexpr std::size_t ways = 8;
  constexpr std::size_t period = l1_bytes / ways;
  const std::size_t sharing = divide_up(radix * std::gcd(stride_bytes, period), period);
  if (sharing < ways) return 0;
  return (sharing == ways ? 0.5 : 10) * (vector_bytes < cache_line ? 1.6 : 0.7);
}

/// From 0 to 1, as the bytes grow from half a cache to twice its size.
double overflow(double bytes, double cache_bytes) {
  return std::clamp(0.5 + std::log2(bytes / cache_bytes) / 2, 0.0, 1.0);
}

}  // namespace

template <class T>
double CostModel<T>::stage(std::size_t radix, bool last, std::size_t live) const {
  const Butterflies<T>& own = butterflies_of(*loops_, radix);
  const double points = as_real(radix);
  const double twiddled = (points - 1) / points;
  const double common = 2 + 8 / points + 3 * twiddled;
  const double unrolled = common + arithmetic(radix) + spills(radix, vector_bytes());
  if (last && own.last[0] != nullptr) {
    const std::size_t level = pruning_of(own, live);
    const double skipped =
        level < std::size(own.pruned) ? std::log2(points / 2) - as_real(level) : 0;
    return unrolled + twiddled - (skipped > 0 ? 0.5 + 0.8 * skipped : 0);
  }
  // A last stage has many twiddles, and these take twice the room.
  const double table = last ? 4 : 0.5;
  if (own.strided[0] != nullptr) return unrolled + table;
  return radix % 2 == 1 ? common + direct_arithmetic(radix) + table : never;
}

template <class T>
const typename CostModel<T>::Stages& CostModel<T>::strided_stages(std::size_t points,
                                                                  std::size_t point_bytes) {
  const std::pair key(points, point_bytes);
  if (const auto known = known_.find(key); known != known_.end()) return known->second;
  return known_[key] =
             points == 1 ? Stages{0, {}} : from_first(points, point_bytes, point_bytes, 0);
}

template <class T>
typename CostModel<T>::Stages CostModel<T>::from_first(std::size_t points, std::size_t first_bytes,
                                                       std::size_t later_bytes, double saving) {
  Stages best{never, {}};
  for (std::size_t radix = 2; radix <= std::min(points, largest_radix); ++radix) {
    if (points % radix != 0 || stage(radix, false, radix) == never) continue;
    const Stages& rest = strided_stages(points / radix, later_bytes);
    const double cost = rest.cost + stage(radix, false, radix) - saving * (1 - 1 / as_real(radix)) +
                        collisions(radix, points / radix * first_bytes, vector_bytes());
    if (cost < best.cost - 1e-9) {
      best = {cost, rest.radices};
      best.radices.insert(best.radices.begin(), radix);
    }
  }
  return best;
}

// The first stage reads the row itself and has no twiddles. The others work in a padded tile.
template <class T>
typename CostModel<T>::Stages CostModel<T>::split_stages(std::size_t modulus,
                                                         std::size_t piece_bytes) {
  return from_first(modulus, piece_bytes, cache_line, 3);
}

template <class T>
typename CostModel<T>::Stages CostModel<T>::lane_stages(std::size_t points, std::size_t reach) {
  Stages best{never, {}};
  for (std::size_t last = std::min(points, largest_radix); last >= 2; --last) {
    if (points % last != 0) continue;
    const Stages& rest = strided_stages(points / last, last * vector_bytes());
    const double cost = rest.cost + stage(last, true, divide_up(reach, points / last));
    if (cost < best.cost - 1e-9) {
      best = {cost, rest.radices};
      best.radices.push_back(last);
    }
  }
  return best;
}

template <class T>
std::vector<Lanes> CostModel<T>::splits(Lanes::Kind kind, std::size_t length) const {
  std::vector<Lanes> all;
  for (std::size_t modulus = 2; modulus <= std::min(length, largest_modulus); ++modulus) {
    const Lanes lanes{kind, modulus, loops_->width};
    if (length % modulus == 0 && lanes.fits(length)) all.push_back(lanes);
  }
  return all;
}

template <class T>
double CostModel<T>::split(const Lanes& lanes, std::size_t length) {
  const std::size_t piece_bytes =
      (lanes.has_real_rows() ? 1 : 2) * sizeof(T) * length / lanes.modulus;
  const double columns = as_real(divide_up(piece_bytes, vector_bytes()));
  const double shuffles = std::log2(as_real(lanes.width));
  if (lanes.holds_frames()) return columns * (4 + shuffles);
  const double modulus = as_real(lanes.modulus);
  const double moved = as_real(lanes.groups() * lanes.width * (lanes.halves_residues() ? 2 : 1));
  const double moving = moved * (1 + shuffles + (lanes.halves_residues() ? 1.5 : 0));
  if (butterflies_of(*loops_, lanes.modulus).split[lanes.halves_residues() ? 1 : 0][0] != nullptr) {
    // The transposition needs registers too.
    const double each = 1.5 + arithmetic(lanes.modulus) + spills(lanes.modulus, vector_bytes()) +
                        (lanes.modulus > 16 ? 2 : 0) +
                        collisions(lanes.modulus, piece_bytes, vector_bytes());
    // The hardware prefetches only so many streams from beyond the L2 cache.
    const double bytes = modulus * as_real(piece_bytes);
    const double unfetched =
        lanes.modulus > 16 ? bytes / cache_line * 20 * overflow(4 * bytes, 2 * l2_bytes) : 0;
    return columns * (modulus * each + moving + 12) + unfetched;
  }
  const Stages stages = split_stages(lanes.modulus, piece_bytes);
  const double tiles = std::ceil(columns * modulus * as_real(vector_bytes()) / (0.5 * l1_bytes));
  const double bytes = modulus * as_real(piece_bytes);
  return columns * (modulus * (stages.cost + 1.5) + moving + 3 * moved) + misses(bytes, bytes) / 2 +
         tiles * call * as_real(2 + stages.radices.size());
}

template <class T>
double CostModel<T>::lane_fft(const Lanes& lanes, std::size_t length, std::size_t reach) {
  const std::size_t points = lanes.points(length);
  const double sets = lanes.holds_frames() ? 1 / as_real(lanes.width) : as_real(lanes.sets(1));
  const double untangling = lanes.kind == Lanes::Kind::real_frames ? 9 : 0;
  return split(lanes, length) +
         sets * as_real(lanes.groups() * points) *
             (lane_stages(points, divide_up(reach, lanes.modulus)).cost + untangling);
}

template <class T>
Lanes CostModel<T>::convolution_lanes(std::size_t length) {
  const auto cost = [&](const Lanes& lanes) {
    const double bytes = as_real(2 * sizeof(T) * length);
    return lane_fft(lanes, length, length) + misses(bytes, 3 * bytes / as_real(lanes.groups()));
  };
  const std::vector<Lanes> all = splits(Lanes::Kind::residues, length);
  return *std::min_element(all.begin(), all.end(),
                           [&](auto& a, auto& b) { return cost(a) < cost(b); });
}

// The thresholds are where timings cross. FFTW hardly vectorises odd lengths or primes from 11 up.
template <class T>
RowAlgorithm CostModel<T>::row_algorithm(std::size_t length, bool real) const {
  const bool odd = length % 2 == 1;
  // At an odd length a real row costs a MixedFft as much as a complex one, and FFTW more still.
  const bool odd_real = real && odd;
  const std::size_t advantage = (odd_real ? 2 : 1) * loops_->width;
  if (!is_smooth(length, 43)) {
    if (loops_->width >= 2 && is_smooth(length, odd_real ? 71 : largest_radix))
      return RowAlgorithm::mixed;
    return length <= max_length / 2 ? RowAlgorithm::chirp : RowAlgorithm::fftw;
  }
  const bool mixed = is_smooth(length, 13)
                         ? advantage >= 4 && length > 32 && (odd || !is_smooth(length, 7))
                         : advantage >= 2;
  return mixed ? RowAlgorithm::mixed : RowAlgorithm::fftw;
}

template <class T>
double CostModel<T>::row_fft(std::size_t length, bool real) {
  const RowAlgorithm algorithm = row_algorithm(length, real);
  if (algorithm == RowAlgorithm::chirp) {
    const std::size_t period = good_length(std::max<std::size_t>(64, length * (real ? 3 : 4) / 2));
    return 2.5 * lane_fft(convolution_lanes(period), period, period);
  }
  const double points = as_real(length);
  const double bytes = points * 2 * sizeof(T);
  const bool halved = real && length % 2 == 0;
  const double passes = 2 * misses(bytes, bytes) * (halved ? 0.5 : 1);
  if (algorithm == RowAlgorithm::mixed) {
    const double each = strided_stages(length, sizeof(T)).cost + 10;
    return 4 * call + passes + each * points / as_real(loops_->width) * (halved ? 0.6 : 1.1);
  }
  // FFTW's vectors have at most 32 bytes, and it fills them only if they divide both of its stages.
  const double fftw_bytes = as_real(std::min<std::size_t>(32, vector_bytes()));
  const double aligned = as_real((length & (0 - length)) * 2 * sizeof(T)) / fftw_bytes;
  double each = 3.9 * std::log2(points) * (aligned >= 4 ? 1 : aligned >= 2 ? 1.3 : 1.8);
  if (!is_smooth(length, 2)) each *= is_smooth(length, 7) ? 1.2 : 2.5;
  // Its real transforms gain nothing on short rows in single precision.
  if (real) each *= sizeof(T) == sizeof(float) && length <= 4096 ? 1.6 : 0.8;
  return 2 * call + passes + each * bytes / fftw_bytes;
}

template <class T>
double CostModel<T>::products(double vectors, double weight_bytes, std::size_t sets) const {
  return vectors * (sets > 1 ? 3.5 : 4.5) + misses(weight_bytes, weight_bytes) / as_real(sets);
}

template <class T>
double CostModel<T>::dense_products(double vectors, double matrix_bytes, bool batch) const {
  if (matrix_bytes > 0.25 * l2_bytes) return never;
  return vectors * (batch ? 1.55 : 1.7) + misses(matrix_bytes, matrix_bytes) / (batch ? 8 : 2);
}

template <class T>
double CostModel<T>::misses(double bytes, double working_bytes) const {
  return bytes / cache_line *
         (4 * overflow(working_bytes, l1_bytes) + 12 * overflow(working_bytes, l2_bytes));
}

template class CostModel<float>;
template class CostModel<double>;

}  // namespace mimofft::detail

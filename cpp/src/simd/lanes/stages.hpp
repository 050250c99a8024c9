#pragma once

#include "simd/butterflies.hpp"
#include "simd/lanes/loops.hpp"
#include "simd/shortcuts.hpp"

// The stages of an FFT whose points are vectors.
namespace mimofft::detail {
namespace {

/// Calls `butterfly(time, frequency, twiddles, plain)` all over a sweep, and fetches about
/// `Bytes` for each.
template <std::size_t Bytes, class Time, class Frequency, class T, class Butterfly>
MIMOFFT_INLINE void for_each_butterfly(const StageSweep& sweep, const T* twiddles, Time* time,
                                       Frequency* frequency, Fetch& fetch,
                                       const Butterfly& butterfly) {
  const StageSweep::Loop inner = sweep.inner;
  const char* wanted = fetch.next;
  for (std::size_t turn = 0; turn < sweep.outer.count; ++turn) {
    const bool plain = turn < sweep.plain;
    Time* own_time = time;
    Frequency* own_frequency = frequency;
    const T* own_twiddles = twiddles;
    std::size_t left = inner.count;
    do {
      if (wanted < fetch.end) {
#pragma GCC unroll 32
        for (std::size_t at = 0; at < Bytes; at += 64, wanted += 64)
          __builtin_prefetch(wanted, 0, 2);
      }
      butterfly(own_time, own_frequency, own_twiddles, plain);
      own_time += inner.time;
      own_frequency += inner.frequency;
      own_twiddles += inner.twiddles;
    } while (--left > 0);
    time += sweep.outer.time;
    frequency += sweep.outer.frequency;
    twiddles += sweep.outer.twiddles;
  }
  fetch.next = wanted;
}

/// Multiplies point j of a strided stage, j being at least 1.
template <class S, class V, class T>
MIMOFFT_INLINE V turned(V point, const T* twiddles, std::size_t j) {
  point = pinned(point);
  const T* twiddle = twiddles + 2 * (j - 1) * S::lanes;
  return point * S::load(twiddle) + pinned(S::swap(point) * S::load(twiddle + S::lanes));
}

template <class S, std::size_t Radix, class T = typename S::Scalar>
[[gnu::flatten]] void strided_forward(const StageSweep& sweep, const T* /*roots*/,
                                      const T* twiddles, const T* time, T* frequency,
                                      Fetch& fetch) {
  const StageSweep::Loop stride = sweep.points;  // Or it would be loaded again after every store.
  for_each_butterfly<Radix * S::lanes * sizeof(T)>(
      sweep, twiddles, time, frequency, fetch, [&](const T* from, T* to, const T* own, bool plain) {
        typename S::Vector points[Radix];
        typename S::Vector bins[Radix];
        Walk source(from, stride.time);
        Walk target(to, stride.frequency);
#pragma GCC unroll 32
        for (std::size_t j = 0; j < Radix; ++j) points[j] = S::load(source(j));
        if (!plain) {
#pragma GCC unroll 32
          for (std::size_t j = 1; j < Radix; ++j) points[j] = turned<S>(points[j], own, j);
        }
        dft<S, -1, Radix>([&](std::size_t j) { return points[j]; }, bins);
#pragma GCC unroll 32
        for (std::size_t k = 0; k < Radix; ++k) S::store(target(k), bins[k]);
      });
}

template <class S, std::size_t Radix, class T = typename S::Scalar>
[[gnu::flatten]] void strided_inverse(const StageSweep& sweep, const T* /*roots*/,
                                      const T* twiddles, const T* frequency, T* time,
                                      Fetch& fetch) {
  const StageSweep::Loop stride = sweep.points;
  for_each_butterfly<Radix * S::lanes * sizeof(T)>(
      sweep, twiddles, time, frequency, fetch, [&](T* to, const T* from, const T* own, bool plain) {
        typename S::Vector bins[Radix];
        typename S::Vector points[Radix];
        Walk source(from, stride.frequency);
        Walk target(to, stride.time);
#pragma GCC unroll 32
        for (std::size_t k = 0; k < Radix; ++k) bins[k] = pinned(S::load(source(k)));
        dft<S, 1, Radix>([&](std::size_t k) { return bins[k]; }, points);
        if (!plain) {
#pragma GCC unroll 32
          for (std::size_t j = 1; j < Radix; ++j) points[j] = turned<S>(points[j], own, j);
        }
#pragma GCC unroll 32
        for (std::size_t j = 0; j < Radix; ++j) S::store(target(j), points[j]);
      });
}

template <class S, std::size_t Radix, class T = typename S::Scalar>
[[gnu::flatten]] void last_forward(const StageSweep& sweep, const T* /*roots*/, const T* twiddles,
                                   const T* time, T* frequency, Fetch& fetch) {
  for_each_butterfly<Radix * S::lanes * sizeof(T)>(
      sweep, twiddles, time, frequency, fetch,
      [](const T* from, T* to, const T* own, bool /*plain*/) {
        typename S::Vector bins[Radix];
        dft<S, -1, Radix>(
            [&](std::size_t j) {
              const auto point = pinned(S::load(from + j * S::lanes));
              return j == 0 ? point : Factor<S>::load(own + (j - 1) * S::lanes).times(point);
            },
            bins);
#pragma GCC unroll 32
        for (std::size_t k = 0; k < Radix; ++k) S::store(to + k * S::lanes, bins[k]);
      });
}

/// Reads `Live` points at either end.
template <class S, std::size_t Radix, std::size_t Live = Radix, class T = typename S::Scalar>
[[gnu::flatten]] void last_inverse(const StageSweep& sweep, const T* /*roots*/, const T* twiddles,
                                   const T* frequency, T* time, Fetch& fetch) {
  constexpr auto low = static_cast<std::uint32_t>((std::uint64_t{1} << Live) - 1);
  for_each_butterfly<Radix * S::lanes * sizeof(T)>(
      sweep, twiddles, time, frequency, fetch,
      [](T* to, const T* from, const T* own, bool /*plain*/) {
        typename S::Vector points[Radix];
        dft<S, 1, Radix, low | low << (Radix - Live)>(
            [&](std::size_t k) { return pinned(S::load(from + k * S::lanes)); }, points);
        S::store(to, points[0]);
#pragma GCC unroll 32
        for (std::size_t j = 1; j < Radix; ++j) {
          S::store(to + j * S::lanes, Factor<S>::load(own + (j - 1) * S::lanes).times(points[j]));
        }
      });
}

template <class S, class T = typename S::Scalar>
[[gnu::flatten]] void odd_forward(const StageSweep& sweep, const T* roots, const T* twiddles,
                                  const T* time, T* frequency, Fetch& fetch) {
  const StageSweep::Loop points = sweep.points;
  for_each_butterfly<8 * S::lanes * sizeof(T)>(
      sweep, twiddles, time, frequency, fetch, [&](const T* from, T* to, const T* own, bool plain) {
        direct_dft<S>(
            points.count, roots,
            [&](std::ptrdiff_t j) {
              const auto point = S::load(from + j * points.time);
              return plain || j == 0 ? point : turned<S>(point, own, j);
            },
            [&](std::ptrdiff_t k, auto bin) { S::store(to + k * points.frequency, bin); });
      });
}

/// Its `roots` are the conjugates of the forward ones.
template <class S, class T = typename S::Scalar>
[[gnu::flatten]] void odd_inverse(const StageSweep& sweep, const T* roots, const T* twiddles,
                                  const T* frequency, T* time, Fetch& fetch) {
  const StageSweep::Loop points = sweep.points;
  for_each_butterfly<8 * S::lanes * sizeof(T)>(
      sweep, twiddles, time, frequency, fetch, [&](T* to, const T* from, const T* own, bool plain) {
        direct_dft<S>(
            points.count, roots,
            [&](std::ptrdiff_t k) { return S::load(from + k * points.frequency); },
            [&](std::ptrdiff_t j, auto point) {
              S::store(to + j * points.time, plain || j == 0 ? point : turned<S>(point, own, j));
            });
      });
}

template <class S, class T = typename S::Scalar>
void untangle_lanes(const Tangle<T>* tangles, std::size_t count, bool mirrors, const T* from,
                    T* to) {
  const auto conjugate = S::pair(1, -1);
  for (const Tangle<T>* tangle = tangles; tangle != tangles + count; ++tangle) {
    const auto own = pinned(S::load(from + tangle->from[0]));
    const auto other = pinned(S::load(from + tangle->from[1]));
    const auto turned = Factor<S>::broadcast(tangle->factor).times(own - other * conjugate);
    const auto first = turned + other * conjugate;
    const auto second = own - turned;
    if (mirrors) {
      S::store(to + tangle->mirror[0], first * conjugate);
      S::store(to + tangle->mirror[1], second);
    }
    S::store(to + tangle->to[1], second * conjugate);
    S::store(to + tangle->to[0], first);
  }
}

}  // namespace
}  // namespace mimofft::detail

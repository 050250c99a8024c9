#pragma once

#include <algorithm>
#include <cstdint>

#include "mimofft/kernels.hpp"
#include "stream/run/ratio.hpp"

namespace mimofft::detail {

/// Kernels as plain real filters at one rate, that of the ratio's periods:
///
///     out[p][n] = sum over q and k of  tap(p, q, k) * in[q][n - k]
///
/// Row q is [channel][sample in the period][part], and row p is [part][signal][phase]. Period 0 of
/// the samples starts `future` samples after period 0 of the outputs.
class Polyphase {
 public:
  Polyphase(const Kernels& kernels, std::int64_t future, bool complex_samples);

  /// Calls visit(q, k, tap) for row p's taps that are not zero, with k from `from` to before `to`.
  template <class Visit>
  void for_each_tap(std::size_t p, std::size_t from, std::size_t to, const Visit& visit) const {
    const auto down = static_cast<std::int64_t>(ratio.samples);
    const std::size_t part = p / ratio.outputs / signals;
    const std::size_t signal = p / ratio.outputs % signals;
    const auto tick = static_cast<std::int64_t>(p % ratio.outputs * kernels_.down());
    const auto [oldest, newest] = samples_for(tick);
    for (std::size_t m = 0; m < channels; ++m) {
      for (std::size_t k = from; k < std::min(to, end); ++k) {
        const std::int64_t start = -static_cast<std::int64_t>(k) * down;
        for (std::int64_t s = std::max(start, oldest); s < start + down && s <= newest; ++s) {
          const std::size_t q = m * ways_in() + static_cast<std::size_t>(s - start) * parts_in;
          for (std::size_t own = 0; own < parts_in; ++own) {
            const double value = tap(signal, part, m, own, tick, s);
            if (value != 0) visit(q + own, k, value);
          }
        }
      }
    }
  }

  /// For the output at `tick` / up, with the kernels' own `up`, the weight of sample `future` + s.
  [[nodiscard]] double tap(std::size_t signal, std::size_t part, std::size_t channel,
                           std::size_t sample_part, std::int64_t tick, std::int64_t s) const {
    const Complex value =
        kernels_.tap(signal, channel, tick + lead_ - s * static_cast<std::int64_t>(kernels_.up()));
    if (part == sample_part) return value.real();
    return part == 0 ? -value.imag() : value.imag();
  }

  /// The least and the greatest s at which that may be other than zero.
  [[nodiscard]] std::pair<std::int64_t, std::int64_t> samples_for(std::int64_t tick) const;

  /// Whether row p only delays and scales a channel, as phase 0 of an interpolation does. Such a
  /// row runs in the time domain whatever its delay.
  [[nodiscard]] bool is_copy(std::size_t p) const {
    return std::binary_search(copied_rows.begin(), copied_rows.end(), p);
  }

  [[nodiscard]] const Kernels& kernels() const { return kernels_; }
  [[nodiscard]] std::size_t ways_in() const { return ratio.samples * parts_in; }
  [[nodiscard]] std::size_t rows_in() const { return channels * ways_in(); }
  [[nodiscard]] std::size_t rows_out() const { return parts_out * signals * ratio.outputs; }

  Ratio ratio;
  std::size_t channels;
  std::size_t signals;
  std::size_t parts_in;
  std::size_t parts_out;

  /// All taps are zero but those with k from `first` to before `end`.
  std::size_t first = 0;
  std::size_t end = 0;

  /// How many of these are not all zero: [signal][channel] pairs, (p, q) pairs about, and taps.
  std::vector<bool> connected;
  double pairs = 0;
  double taps = 0;

  /// About how many of the taps that a period uses fall on one sample.
  double sharing = 1;

  std::vector<std::size_t> copied_rows;

 private:
  Kernels kernels_;
  std::int64_t lead_;
  std::int64_t first_tap_;
  std::int64_t last_tap_ = 0;
};

}  // namespace mimofft::detail

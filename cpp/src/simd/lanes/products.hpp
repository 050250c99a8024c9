#pragma once

#include "simd/lanes/loops.hpp"
#include "simd/shortcuts.hpp"

// The products of a LaneProduct. Each slot sums its channels in order, however many slots and
// frames run together.
namespace mimofft::detail {
namespace {

/// `Channels` is their number where that is worth unrolling for, else 0.
template <class S, bool Shared, std::size_t Channels>
struct Multiplier {
  using T = typename S::Scalar;
  using Vector = typename S::Vector;
  static constexpr std::size_t weight_size = Shared ? 2 : S::lanes;
  static constexpr std::size_t fetch_distance = 2048 / sizeof(T);
  static constexpr std::size_t most_sums = sizeof(Vector) == 64 ? 8 : 4;

  ProductShape shape;
  std::size_t frames;
  const std::uint32_t* offsets;
  const T* weights;

  [[nodiscard]] std::size_t channels() const { return Channels == 0 ? shape.channels : Channels; }

  /// `Slots` of the `Size` slots of a bundle, from `first` on, in `Frames` frames.
  template <std::size_t Size, std::size_t Slots, std::size_t Frames, bool Add>
  MIMOFFT_INLINE void tile(std::size_t first, const T* bins, T* slots) const {
    // The products with real and with imaginary parts are summed apart, and combined at the end.
    Vector re[Frames * Slots];
    Vector im[Frames * Slots];
    const T* weight = weights + first * weight_size;
    const auto add_channel = [&](auto opening) {
      Factor<S> factors[Shared ? Slots : Frames];
      Vector values[Shared ? Frames : Slots];
#pragma GCC unroll 2
      for (std::size_t frame = 0; frame < Frames; ++frame) {
        const T* bin = bins + frame * shape.bins_frame_stride;
        if constexpr (Shared) {
          values[frame] = pinned(S::load(bin));
        } else {
          factors[frame] = Factor<S>::load(bin);
        }
      }
#pragma GCC unroll 4
      for (std::size_t slot = 0; slot < Slots; ++slot) {
        const T* own = weight + slot * weight_size;
        if constexpr (Shared) {
          factors[slot] = Factor<S>::broadcast(own);
        } else {
          // Large tables stream from beyond the L2 cache, faster so than with the hardware's guess.
          if (slot * sizeof(Vector) % 64 == 0) __builtin_prefetch(own + fetch_distance);
          values[slot] = pinned(S::load(own));
        }
#pragma GCC unroll 2
        for (std::size_t frame = 0; frame < Frames; ++frame) {
          const Vector value = values[Shared ? frame : slot];
          const Vector by_real = value * factors[Shared ? slot : frame].real;
          const Vector by_imaginary = value * factors[Shared ? slot : frame].imaginary;
          const std::size_t i = frame * Slots + slot;
          if constexpr (opening) {
            re[i] = pinned(by_real);
            im[i] = pinned(by_imaginary);
          } else {
            re[i] += by_real;
            im[i] += by_imaginary;
          }
        }
      }
      weight += Size * weight_size;
      bins += shape.channel_stride;
    };
    add_channel(std::true_type());
    const std::size_t count = channels();
#pragma GCC unroll 1
    for (std::size_t m = 1; m < count; ++m) add_channel(std::false_type());
#pragma GCC unroll 8
    for (std::size_t i = 0; i < Frames * Slots; ++i) {
      T* slot = slots + i / Slots * shape.slots_frame_stride + offsets[1 + first + i % Slots];
      const Vector sum = re[i] + S::swap(im[i]) * S::pair(-1, 1);
      S::store(slot, Add ? sum + S::load(slot) : sum);
    }
  }

  template <std::size_t Size, bool Add>
  MIMOFFT_INLINE void run(std::size_t count, const T* all_bins, T* all_slots) {
    constexpr std::size_t paired = 2 * Size <= most_sums ? Size : Size / 2;
    if (frames == 1) {
      for (; count > 0; --count, offsets += 1 + Size, weights += channels() * Size * weight_size) {
        tile<Size, Size, 1, Add>(0, all_bins + offsets[0], all_slots);
      }
    }
    for (; count > 0; --count, offsets += 1 + Size, weights += channels() * Size * weight_size) {
      const T* bins = all_bins + offsets[0];
      T* slots = all_slots;
      std::size_t left = frames;
      for (; Channels == 0 && left >= 2; left -= 2) {
        for (std::size_t first = 0; first < Size; first += paired) {
          tile<Size, paired, 2, Add>(first, bins, slots);
        }
        bins += 2 * shape.bins_frame_stride;
        slots += 2 * shape.slots_frame_stride;
      }
      for (; left > 0; --left, bins += shape.bins_frame_stride, slots += shape.slots_frame_stride) {
        tile<Size, Size, 1, Add>(0, bins, slots);
      }
    }
  }

  [[gnu::flatten]] static void multiply(const ProductShape& shape, const Bundles<T>& bundles,
                                        std::size_t frames, const T* bins, T* slots) {
    Multiplier state{shape, frames, bundles.offsets, bundles.weights};
    state.template run<4, false>(bundles.counts[0], bins, slots);
    state.template run<2, false>(bundles.counts[1], bins, slots);
    state.template run<1, false>(bundles.counts[2], bins, slots);
    state.template run<1, true>(bundles.counts[3], bins, slots);
  }
};

}  // namespace
}  // namespace mimofft::detail

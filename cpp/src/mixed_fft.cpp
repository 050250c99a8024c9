#include "mixed_fft.hpp"

#include <algorithm>

#include "roots_of_unity.hpp"

namespace mimofft::detail {
namespace {

/// Rising; none if a prime factor is too large.
std::vector<std::size_t> radices_of(std::size_t length) {
  std::vector<std::size_t> radices;
  for (const std::size_t radix : {8, 9, 10, 7, 6, 5, 4, 3, 2}) {
    for (; length % radix == 0; length /= radix) radices.push_back(radix);
  }
  for (std::size_t radix = 11; radix <= largest_radix && length > 1; radix += 2) {
    for (; length % radix == 0; length /= radix) radices.push_back(radix);
  }
  if (length > 1) return {};
  std::sort(radices.begin(), radices.end());
  return radices;
}

/// The largest goes first, and must be larger than a vector.
std::vector<std::size_t> stage_radices(std::size_t length) {
  std::vector<std::size_t> radices = radices_of(length);
  if (radices.back() < 9) {
    radices.push_back(radices[0] * radices[1]);
    radices.erase(radices.begin(), radices.begin() + 2);
  }
  return {radices.rbegin(), radices.rend()};
}

/// exp(+-2 pi i j k / period), laid out [group of k][j from 1 to `rows`][k in the group]. The
/// groups start at `first` and cover `count` values of k; with `overlap`, the last moves back to
/// end there.
template <class T>
Buffer<T> root_table(std::size_t period, bool forward, std::size_t rows, std::size_t first,
                     std::size_t count, std::size_t group, bool overlap) {
  const RootsOfUnity roots(period);
  Buffer<T> table(2 * rows * group * divide_up(count, group));
  T* next = table.data();
  for (std::size_t done = 0; done < count; done += group) {
    const std::size_t start = first + (overlap ? std::min(done, count - group) : done);
    for (std::size_t j = 1; j <= rows; ++j) {
      for (std::size_t k = start; k < start + group; ++k) {
        const Complex root = roots[j * k % period];
        *next++ = static_cast<T>(root.real());
        *next++ = static_cast<T>(forward ? -root.imag() : root.imag());
      }
    }
  }
  return table;
}

}  // namespace

// The thresholds are where timings against FFTW and the ChirpFft cross.
bool suits_mixed(std::size_t length, bool real, std::size_t width) {
  const std::vector<std::size_t> radices = radices_of(length);
  if (radices.empty()) return false;
  const std::size_t largest = radices.back();
  const bool odd = length % 2 == 1;
  if (largest > 43) return width >= 2 && (!real || largest <= 71);
  // FFTW's real transforms are fast if their length is even, and slow if it is odd.
  const std::size_t advantage = !real ? width : odd ? 2 * width : width / 2;
  if (largest > 13) return advantage >= 2;
  return advantage >= 4 && length > 32 && (odd || largest > 10);
}

template <class T>
MixedFft<T>::MixedFft(const Loops<T>& loops, Transform transform, std::size_t length)
    : loops_(&loops), transform_(transform), length_(length) {
  const bool forward = is_forward(transform);
  const auto keep = [&](Buffer<T> table) { return tables_.emplace_back(std::move(table)).data(); };
  std::size_t done = 1;
  for (const std::size_t radix : stage_radices(length)) {
    Stage<T> stage{radix, done, length / done / radix, forward, nullptr, nullptr};
    const std::size_t half = radix / 2;
    if (done == 1) {
      const std::size_t group = stage.columns < loops.width ? loops.width : bins_together;
      stage.roots = keep(root_table<T>(radix, forward, half, 1, half, group, false));
    } else {
      stage.twiddles =
          keep(root_table<T>(done * radix, forward, radix - 1, 0, done, loops.width, true));
      if (radix > largest_small_radix) {
        stage.roots = keep(root_table<T>(radix, true, half, 1, half, bins_together, false));
      }
    }
    stages_.push_back(stage);
    done *= radix;
  }
}

template <class T>
void MixedFft<T>::operator()(const T* in, T* out, T* scratch) const {
  T* free = scratch;
  T* spare = scratch + scratch_size() / 2;
  if (transform_ == Transform::real_forward) {
    loops_->widen(in, spare, length_);
    in = spare;
  } else if (transform_ == Transform::real_inverse) {
    std::copy_n(in, 2 * (length_ / 2 + 1), spare);
    loops_->mirror(spare, length_);
    in = spare;
  }
  const bool real_output = transform_ == Transform::real_inverse;
  for (const Stage<T>& stage : stages_) {
    T* target = &stage == &stages_.back() && !real_output ? out : free;
    (stage.done == 1 ? loops_->first_stage : loops_->later_stage)(stage, in, target);
    in = target;
    std::swap(free, spare);
  }
  if (real_output) loops_->narrow(in, out, length_);
}

template <class T>
std::size_t MixedFft<T>::bytes() const {
  std::size_t total = 0;
  for (const Buffer<T>& table : tables_) total += table.bytes();
  return total;
}

template class MixedFft<float>;
template class MixedFft<double>;

}  // namespace mimofft::detail

#include "fft/mixed_fft.hpp"

#include <algorithm>

#include "base/roots_of_unity.hpp"
#include "simd/direct_radix.hpp"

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

template <class T>
Buffer<T> untangling_factors(std::size_t half, bool forward) {
  const RootsOfUnity roots(2 * half);
  Buffer<T> factors(2 * half);
  for (std::size_t k = 0; k < half; ++k) {
    factors.data()[2 * k] = static_cast<T>((1 - roots[k].imag()) / 2);
    factors.data()[2 * k + 1] = static_cast<T>(roots[k].real() / (forward ? -2 : 2));
  }
  return factors;
}

}  // namespace

template <class T>
MixedFft<T>::MixedFft(const Loops<T>& loops, Transform transform, std::size_t length)
    : loops_(&loops),
      transform_(transform),
      halved_(is_real(transform) && length % 2 == 0),
      length_(halved_ ? length / 2 : length) {
  const bool forward = is_forward(transform);
  const auto keep = [&](Buffer<T> table) { return tables_.emplace_back(std::move(table)).data(); };
  if (halved_) untangling_ = keep(untangling_factors<T>(length_, forward));
  std::size_t done = 1;
  for (const std::size_t radix : stage_radices(length_)) {
    Stage<T> stage{radix, done, length_ / done / radix, forward, nullptr, nullptr};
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
const T* MixedFft<T>::run_stages(const T* in, T* out, T* scratch) const {
  T* free = scratch;
  T* spare = scratch + scratch_size() / 2;
  for (const Stage<T>& stage : stages_) {
    T* target = &stage == &stages_.back() && out != nullptr ? out : free;
    (stage.done == 1 ? loops_->first_stage : loops_->later_stage)(stage, in, target);
    in = target;
    std::swap(free, spare);
  }
  return in;
}

template <class T>
void MixedFft<T>::operator()(const T* in, T* out, T* scratch) const {
  T* staged = scratch + scratch_size() / 2;  // The first stage leaves this half alone.
  const std::size_t nyquist = 2 * length_;
  if (!is_real(transform_)) {
    run_stages(in, out, scratch);
  } else if (halved_ && is_forward(transform_)) {
    const T* paired = run_stages(in, nullptr, scratch);
    loops_->untangle(paired, untangling_, 1, out, length_);
    out[0] = paired[0] + paired[1];
    out[nyquist] = paired[0] - paired[1];
    out[1] = out[nyquist + 1] = 0;
  } else if (halved_) {
    loops_->untangle(in, untangling_, 2, staged, length_);
    staged[0] = in[0] + in[nyquist];
    staged[1] = in[0] - in[nyquist];
    run_stages(staged, out, scratch);
  } else if (is_forward(transform_)) {
    loops_->widen(in, staged, length_);
    run_stages(staged, out, scratch);
  } else {
    std::copy_n(in, 2 * (length_ / 2 + 1), staged);
    loops_->mirror(staged, length_);
    loops_->narrow(run_stages(staged, nullptr, scratch), out, length_);
  }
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

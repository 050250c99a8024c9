#include "fft/radix_pass.hpp"

#include <algorithm>

#include "base/checks.hpp"
#include "base/roots_of_unity.hpp"

namespace mimofft::detail {

template <class T>
RadixPass<T>::RadixPass(const Loops<T>& loops, Direction direction, Split split, std::size_t length,
                        std::size_t block_stride) {
  const bool real = split.kind == Split::Kind::real;
  const auto& passes = direction == Direction::split ? loops.split : loops.merge;
  const std::size_t place =
      std::find(pass_radices, std::end(pass_radices), split.radix) - pass_radices;
  if (place == radix_count || !can_split(length, split.radix, loops.width)) {
    refuse("a length of ", length, " cannot be split by ", split.radix);
  }
  loop_ = passes[real ? 1 : 0][place];
  const std::size_t columns = length / split.radix;
  const std::size_t per_step = real ? 2 * loops.width : loops.width;
  columns_.twiddle_stride = split.radix / 2 * 2 * per_step;
  columns_.row_stride = real ? columns : 2 * columns;
  columns_.block_stride = block_stride;
  steps_ = divide_up(columns, per_step);
  columns_.conjugate_negative = split.kind == Split::Kind::paired;
  twiddles_ = Buffer<T>(steps_ * columns_.twiddle_stride);
  columns_.twiddles = twiddles_.data();

  const RootsOfUnity roots(length);
  T* next = twiddles_.data();
  for (std::size_t step = 0; step < steps_; ++step) {
    const std::size_t first = std::min(step * per_step, columns - per_step);
    for (std::size_t residue = 1; residue <= split.radix / 2; ++residue) {
      for (std::size_t column = first; column < first + per_step; ++column) {
        const Complex root = roots[residue * column];
        *next++ = static_cast<T>(root.real());
        *next++ = static_cast<T>(-root.imag());
      }
    }
  }
}

template class RadixPass<float>;
template class RadixPass<double>;

}  // namespace mimofft::detail

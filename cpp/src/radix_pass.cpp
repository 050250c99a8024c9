#include "radix_pass.hpp"

#include <algorithm>

#include "roots_of_unity.hpp"

namespace mimofft::detail {

template <class T>
RadixPass<T>::RadixPass(const Loops<T>& loops, Direction direction, bool real, std::size_t radix,
                        std::size_t length)
    : columns_(length / radix) {
  const bool split = direction == Direction::split;
  loop_ = (split ? loops.split : loops.merge)[real ? 1 : 0][__builtin_ctzll(radix) - 1];
  const std::size_t per_step = real ? 2 * loops.width : loops.width;
  const std::size_t blocks = block_count(radix, real);
  steps_ = divide_up(columns_, per_step);
  twiddles_ = Buffer<T>(2 * steps_ * (blocks - 1) * per_step);
  const RootsOfUnity roots(length);
  T* next = twiddles_.data();
  for (std::size_t step = 0; step < steps_; ++step) {
    const std::size_t first = std::min(step * per_step, columns_ - per_step);
    for (std::size_t block = 1; block < blocks; ++block) {
      for (std::size_t column = first; column < first + per_step; ++column) {
        const Complex root = roots[block * column];
        *next++ = static_cast<T>(root.real());
        *next++ = static_cast<T>(split ? -root.imag() : root.imag());
      }
    }
  }
}

template class RadixPass<float>;
template class RadixPass<double>;

}  // namespace mimofft::detail

#include "fft/forward_fft.hpp"

#include "base/roots_of_unity.hpp"

namespace mimofft::detail {

template <class T>
ForwardFft<T>::ForwardFft(const Loops<T>& loops, const Lanes& lanes, std::size_t length,
                          std::size_t rows, bool mirrors)
    : loops_(loops.lanes),
      lanes_(lanes),
      bins_(lanes.kind == Lanes::Kind::real_frames && !mirrors ? length / 2 + 1
                                                               : length / lanes.modulus),
      rows_(rows),
      mirrors_(mirrors),
      row_stride_(padded<T>(2 * lanes.width * bins_)),
      split_(loops, Direction::forward, lanes, length, rows, row_stride_),
      stages_(loops, Direction::forward, lanes, lanes.points(length), rows, row_stride_, length) {
  if (lanes.kind != Lanes::Kind::real_frames) return;
  const std::vector<std::uint32_t> at = offsets();
  const RootsOfUnity roots(length);
  const std::size_t half = length / 2;
  const auto mirror = [&](std::size_t k) { return mirrors ? at[k == 0 ? 0 : length - k] : 0; };
  for (std::size_t k = 0; k <= half / 2; ++k) {
    tangles_.push_back(
        {{at[k], at[k == 0 ? 0 : half - k]},
         {at[k], at[half - k]},
         {mirror(k), mirror(half - k)},
         {static_cast<T>((1 - roots[k].imag()) / 2), static_cast<T>(-roots[k].real() / 2)}});
  }
}

template <class T>
std::vector<std::uint32_t> ForwardFft<T>::offsets() const {
  std::vector<std::uint32_t> offsets = stages_.positions();
  while (offsets.size() < bins_) offsets.push_back(offsets.size());
  for (std::uint32_t& offset : offsets) offset *= 2 * lanes_.width;
  return offsets;
}

template class ForwardFft<float>;
template class ForwardFft<double>;

}  // namespace mimofft::detail

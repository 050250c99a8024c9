#include "fft/padded_inverse_fft.hpp"

#include "base/roots_of_unity.hpp"

namespace mimofft::detail {

template <class T>
PaddedInverseFft<T>::PaddedInverseFft(const Loops<T>& loops, const Lanes& lanes, std::size_t length,
                                      std::size_t rows, std::size_t reach)
    : loops_(loops.lanes),
      lanes_(lanes),
      slots_(lanes.points(length) + (lanes.kind == Lanes::Kind::real_frames ? 1 : 0)),
      rows_(rows),
      row_stride_(padded<T>(2 * lanes.width * slots_)),
      split_(loops, Direction::inverse, lanes, length, rows, row_stride_),
      stages_(loops, Direction::inverse, lanes, lanes.points(length), rows, row_stride_, reach) {
  if (lanes.kind != Lanes::Kind::real_frames) return;
  const std::vector<std::uint32_t> at = offsets();
  const RootsOfUnity roots(length);
  const std::size_t half = length / 2;
  for (std::size_t k = 0; k <= half / 2 && k < reach; ++k) {
    tangles_.push_back(
        {{at[k], at[half - k]},
         {at[k], at[k == 0 ? 0 : half - k]},
         {},
         {static_cast<T>((1 - roots[k].imag()) / 2), static_cast<T>(roots[k].real() / 2)}});
  }
}

template <class T>
T* PaddedInverseFft<T>::paired(T* spectra) const {
  T* pairs = spectra + rows_ * row_stride_;
  for (std::size_t at = 0; at < rows_ * row_stride_; at += row_stride_) {
    loops_->untangle(tangles_.data(), tangles_.size(), false, spectra + at, pairs + at);
  }
  return pairs;
}

template <class T>
std::vector<std::uint32_t> PaddedInverseFft<T>::offsets() const {
  std::vector<std::uint32_t> offsets = stages_.positions();
  if (offsets.size() < slots_) offsets.push_back(offsets.size());
  for (std::uint32_t& offset : offsets) offset *= 2 * lanes_.width;
  return offsets;
}

template class PaddedInverseFft<float>;
template class PaddedInverseFft<double>;

}  // namespace mimofft::detail

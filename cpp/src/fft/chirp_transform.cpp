#include "fft/chirp_transform.hpp"

#include <algorithm>

#include "base/roots_of_unity.hpp"
#include "fft/good_length.hpp"

namespace mimofft::detail {
namespace {

/// Fills `chirp` with c(j) = exp(+-pi i j^2 numerator / denominator), and returns the taps 1 /
/// c(j). Output j is then c(j) times the sum over k of in[k] c(k) / c(j - k).
template <class T>
Buffer<Complex> make_chirp(const ChirpShape& shape, std::size_t period, Buffer<T>& chirp) {
  Buffer<Complex> taps(period);
  std::fill_n(taps.data(), period, Complex());
  // Whole turns are taken out in integers: `phase` is j^2 numerator modulo `turn`.
  const __uint128_t turn = 2 * shape.denominator;
  const auto reduced = [&](__uint128_t value) { return value < turn ? value : value - turn; };
  const __uint128_t growth = 2 * __uint128_t{shape.numerator} % turn;
  __uint128_t step = shape.numerator % turn;
  __uint128_t phase = 0;
  for (std::size_t j = 0; j < chirp.size() / 2; ++j) {
    const Complex root = RootsOfUnity::exact(phase, turn);
    const Complex value = is_forward(shape.transform) ? std::conj(root) : root;
    chirp.data()[2 * j] = static_cast<T>(value.real());
    chirp.data()[2 * j + 1] = static_cast<T>(value.imag());
    if (j < shape.out_count) taps.data()[j] = std::conj(value);
    if (j > 0 && j < shape.in_count) taps.data()[period - j] = std::conj(value);
    phase = reduced(phase + step);
    step = reduced(step + growth);
  }
  return taps;
}

}  // namespace

// A real transform has half as many bins, which shortens the convolution by a quarter.
ChirpShape ChirpShape::dft(Transform transform, std::size_t length) {
  return {transform, transform == Transform::real_inverse ? length / 2 + 1 : length,
          transform == Transform::real_forward ? length / 2 + 1 : length, 1, length};
}

template <class T>
ChirpTransform<T>::ChirpTransform(const Loops<T>& loops, const ChirpShape& shape)
    : loops_(&loops),
      shape_(shape),
      period_(good_length(std::max<std::size_t>(64, shape.in_count + shape.out_count - 1))),
      stride_(padded<T>(2 * period_)),
      chirp_(2 * std::max(shape.in_count, shape.out_count)),
      convolution_(loops, make_chirp(shape, period_, chirp_)) {}

template <class T>
void ChirpTransform<T>::operator()(const T* in, T* out, const Team<T>& team) const {
  T* work = team.scratch();
  const T* chirp = chirp_.data();
  if (shape_.transform == Transform::real_forward) {
    loops_->widen(in, work, shape_.in_count);
    in = work;
  }
  loops_->modulate(in, chirp, work, shape_.in_count);
  if (shape_.transform == Transform::real_inverse) {
    // Every bin but the first and Nyquist's stands for its mirror image too.
    const std::size_t end = shape_.out_count + shape_.out_count % 2;
    std::transform(work + 2, work + end, work + 2, [](T part) { return 2 * part; });
  }
  std::fill(work + 2 * shape_.in_count, work + 2 * period_, T{0});
  convolution_(work, team.after(stride_));
  if (shape_.transform == Transform::real_inverse) {
    loops_->modulate(work, chirp, work, shape_.out_count);
    loops_->narrow(work, out, shape_.out_count);
  } else {
    loops_->modulate(work, chirp, out, shape_.out_count);
  }
}

template class ChirpTransform<float>;
template class ChirpTransform<double>;

}  // namespace mimofft::detail

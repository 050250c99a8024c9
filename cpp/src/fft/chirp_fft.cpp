#include "fft/chirp_fft.hpp"

#include <algorithm>
#include <numeric>

#include "base/roots_of_unity.hpp"
#include "execute/pipeline.hpp"

namespace mimofft::detail {
namespace {

std::size_t convenient_length(std::size_t least) {
  for (std::size_t power = 16;; power *= 2) {
    for (const std::size_t factor : {8, 9, 10, 12, 14, 15}) {
      if (factor * power >= least) return factor * power;
    }
  }
}

}  // namespace

bool suits_chirp(std::size_t length) {
  if (length > max_length / 2) return false;
  length /= length & (~length + 1);
  for (std::size_t factor = 3; factor <= 43 && length > 1; factor += 2) {
    while (length % factor == 0) length /= factor;
  }
  return length > 1;
}

// With c(j) = exp(+-pi i j^2 / n), bin k is c(k) times the sum over j of x(j) c(j) / c(k - j). A
// real transform has half as many bins, which shortens the convolution by a quarter.
template <class T>
ChirpFft<T>::ChirpFft(const Loops<T>& loops, Transform transform, std::size_t length, Effort effort)
    : loops_(&loops),
      transform_(transform),
      in_count_(transform == Transform::real_inverse ? length / 2 + 1 : length),
      out_count_(transform == Transform::real_forward ? length / 2 + 1 : length),
      chirp_(2 * length) {
  const std::size_t period = convenient_length(in_count_ + out_count_ - 1);
  stride_ = padded<T>(2 * period);
  const bool forward = is_forward(transform);
  const RootsOfUnity roots(2 * length);
  Buffer<Complex> filter(period);
  std::fill_n(filter.data(), period, Complex());
  for (std::size_t j = 0, square = 0; j < length; square += 2 * j++ + 1) {
    if (square >= 2 * length) square -= 2 * length;
    const Complex root = roots[square];
    const Complex chirp = forward ? std::conj(root) : root;
    chirp_.data()[2 * j] = static_cast<T>(chirp.real());
    chirp_.data()[2 * j + 1] = static_cast<T>(chirp.imag());
    if (j < out_count_) filter.data()[j] = std::conj(chirp);
    if (j > 0 && j < in_count_) filter.data()[period - j] = std::conj(chirp);
  }
  std::vector<std::vector<Harmonic>> harmonics(1, std::vector<Harmonic>(period));
  std::iota(harmonics[0].begin(), harmonics[0].end(), 0);
  Table table(1, std::move(harmonics));
  Fft<double>(Transform::forward, period, Effort::estimate)(
      reinterpret_cast<const double*>(filter.data()),
      reinterpret_cast<double*>(table.values(0, 0)));

  ExecutorOptions options;
  options.samples = options.size = period;
  options.dtype = sizeof(T) == sizeof(float) ? Dtype::complex64 : Dtype::complex128;
  options.effort = effort;
  convolution_ = std::make_unique<const Pipeline<T>>(loops, table, options);
}

template <class T>
ChirpFft<T>::~ChirpFft() = default;

template <class T>
void ChirpFft<T>::operator()(const T* in, T* out, const Team<T>& team) const {
  T* work = team.scratch();
  const T* chirp = chirp_.data();
  if (transform_ == Transform::real_forward) {
    for (std::size_t j = 0; j < in_count_; ++j) {
      work[2 * j] = in[j] * chirp[2 * j];
      work[2 * j + 1] = in[j] * chirp[2 * j + 1];
    }
  } else {
    loops_->modulate(in, chirp, work, in_count_);
  }
  if (transform_ == Transform::real_inverse) {
    // Every other bin stands for its mirror image too, and the result is doubled for them.
    for (const std::size_t part : {0, 1}) {
      work[part] /= 2;
      if (out_count_ % 2 == 0) work[out_count_ + part] /= 2;
    }
  }
  std::fill(work + 2 * in_count_, work + stride_, T{0});
  convolution_->run({{work}, {work}}, team.after(stride_));
  if (transform_ == Transform::real_inverse) {
    for (std::size_t j = 0; j < out_count_; ++j) {
      out[j] = 2 * (work[2 * j] * chirp[2 * j] - work[2 * j + 1] * chirp[2 * j + 1]);
    }
  } else {
    loops_->modulate(work, chirp, out, out_count_);
  }
}

template <class T>
std::size_t ChirpFft<T>::scratch_size() const {
  return stride_ + convolution_->scratch_size();
}

template <class T>
void ChirpFft<T>::prepare(T* scratch) const {
  convolution_->prepare(scratch + stride_);
}

template <class T>
bool ChirpFft<T>::allocates() const {
  return convolution_->allocates();
}

template <class T>
std::size_t ChirpFft<T>::bytes() const {
  return chirp_.bytes() + convolution_->bytes();
}

template class ChirpFft<float>;
template class ChirpFft<double>;

}  // namespace mimofft::detail

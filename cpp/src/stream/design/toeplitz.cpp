#include "stream/design/toeplitz.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "stream/design/spectra.hpp"

namespace mimofft::detail {
namespace {

/// Up to this many steps of the recursion are quicker one by one than through FFTs.
constexpr std::size_t direct_steps = 16;

/// Solving ends when the filter's error could fall by no more than this share.
constexpr double close_enough = 1e-4;
constexpr int most_rounds = 25;

/// Multiplies `size` rows by the inverse of a lower triangle.
template <class T>
void divide_rows(const std::vector<T>& triangle, std::size_t size, T* rows, std::size_t stride,
                 std::size_t count) {
  for (std::size_t i = 0; i < size; ++i) {
    T* row = rows + i * stride;
    for (std::size_t k = 0; k < i; ++k) {
      add_multiple(row, -triangle[i * size + k], rows + k * stride, count);
    }
    const double scale = 1 / std::real(triangle[i * size + i]);
    for (std::size_t j = 0; j < count; ++j) row[j] *= scale;
  }
}

/// One step of Schur's recursion: takes out of the forward and the backward errors what each says
/// of the other, and restores their unit variance.
template <class T>
class Reflection {
 public:
  explicit Reflection(std::size_t size)
      : size_(size), coupling_(size * size), forward_(size * size), backward_(size * size) {}

  /// From the leading matrices of the generator's halves. The second is an upper triangle.
  void aim(const T* top, const T* bottom, std::size_t stride) {
    const std::size_t n = size_;
    for (std::size_t i = 0; i < n; ++i) {
      T* row = &coupling_[i * n];
      std::copy_n(top + i * stride, n, row);
      for (std::size_t k = 0; k < n; ++k) {
        row[k] /= std::real(bottom[k * stride + k]);
        add_multiple(row + k + 1, -row[k], bottom + k * stride + k + 1, n - k - 1);
      }
    }
    for (std::size_t i = 0; i < n; ++i) {
      for (std::size_t j = 0; j <= i; ++j) {
        T forward = i == j ? 1 : 0;
        T backward = forward;
        for (std::size_t k = 0; k < n; ++k) {
          forward -= times(coupling_[i * n + k], conjugate(coupling_[j * n + k]));
          backward -= times(conjugate(coupling_[k * n + i]), coupling_[k * n + j]);
        }
        forward_[i * n + j] = forward;
        backward_[i * n + j] = backward;
      }
    }
    cholesky(forward_.data(), n);
    cholesky(backward_.data(), n);
  }

  void apply(T* top, T* bottom, std::size_t stride, std::size_t count) {
    const std::size_t n = size_;
    before_.resize(n * count);
    for (std::size_t i = 0; i < n; ++i) {
      std::copy_n(top + i * stride, count, &before_[i * count]);
      for (std::size_t k = 0; k < n; ++k) {
        add_multiple(top + i * stride, -coupling_[i * n + k], bottom + k * stride, count);
      }
    }
    for (std::size_t i = 0; i < n; ++i) {
      for (std::size_t k = 0; k < n; ++k) {
        add_multiple(bottom + i * stride, -conjugate(coupling_[k * n + i]), &before_[k * count],
                     count);
      }
    }
    divide_rows(forward_, n, top, stride, count);
    divide_rows(backward_, n, bottom, stride, count);
  }

 private:
  std::size_t size_;
  std::vector<T> coupling_;
  std::vector<T> forward_;
  std::vector<T> backward_;
  std::vector<T> before_;
};

/// `rotation_for`, step by step. Rows hold one term after another, so that a delay is an offset.
template <class T>
Series<T> rotate_directly(const Series<T>& generator, std::size_t steps) {
  const std::size_t m = generator.columns;
  Series<T> rest(2 * m, steps, m);
  Series<T> total(2 * m, steps, 2 * m);
  for (std::size_t i = 0; i < 2 * m; ++i) {
    for (std::size_t j = 0; j < m; ++j) {
      for (std::size_t t = 0; t < steps; ++t) rest.at(i, t)[j] = generator.at(i, j)[t];
    }
    total.at(i, i < m ? 0 : steps - 1)[i] = 1;
  }
  Reflection<T> reflection(m);
  for (std::size_t t = 0; t < steps; ++t) {
    reflection.aim(rest.at(0, t), rest.at(m), steps * m);
    reflection.apply(rest.at(0, t), rest.at(m), steps * m, (steps - t) * m);
    reflection.apply(total.at(0), total.at(m, steps - 1 - t), steps * 2 * m, (t + 1) * 2 * m);
  }
  Series<T> rotation(2 * m, 2 * m, steps);
  for (std::size_t i = 0; i < 2 * m; ++i) {
    for (std::size_t j = 0; j < 2 * m; ++j) {
      for (std::size_t t = 0; t < steps; ++t) rotation.at(i, j)[t] = total.at(i, t)[j];
    }
  }
  return rotation;
}

template <class T>
double inner_product(const Series<T>& a, const Series<T>& b, std::size_t row) {
  long double sum = 0;
  for (std::size_t i = 0; i < a.columns * a.length; ++i) {
    sum += std::real(times(a.at(row)[i], conjugate(b.at(row)[i])));
  }
  return static_cast<double>(sum);
}

}  // namespace

template <class T>
void cholesky(T* matrix, std::size_t size) {
  for (std::size_t i = 0; i < size; ++i) {
    T* row = matrix + i * size;
    for (std::size_t j = 0; j <= i; ++j) {
      const T* other = matrix + j * size;
      T sum = row[j];
      for (std::size_t k = 0; k < j; ++k) sum -= times(row[k], conjugate(other[k]));
      if (j == i && !(std::real(sum) > 0)) throw Indefinite();
      row[j] = j < i ? sum / std::real(other[j]) : T(std::sqrt(std::real(sum)));
    }
  }
}

template <class T>
ToeplitzSolver<T>::ToeplitzSolver(const Series<T>& correlations,
                                  std::function<void(std::size_t)> tick)
    : correlations_(correlations),
      tick_(std::move(tick)),
      channels_(correlations.rows),
      predictors_(2 * channels_, channels_, 1) {
  std::vector<T> factor = correlations.slice(0, 1).values;
  cholesky(factor.data(), channels_);
  for (std::size_t m = 0; m < channels_; ++m) *predictors_.at(m, m) = 1;
  divide_rows(factor, channels_, predictors_.at(0), channels_, channels_);
  std::copy_n(predictors_.at(0), factor.size(), predictors_.at(channels_));
}

template <class T>
SeriesFft<T>& ToeplitzSolver<T>::fft_of(std::size_t length) {
  return ffts_.try_emplace(length, length).first->second;
}

// A rotation of n terms takes the forward errors and the delayed backward errors to those of an
// order higher by n. This applies it to `source`, which leaves the generator of the next n steps,
// and returns the rotation of all 2 n. The predictors are such a rotation of the samples.
template <class T>
Series<T> ToeplitzSolver<T>::extend(const Series<T>& rotation, const Series<T>& source) {
  const std::size_t n = rotation.length;
  SeriesFft<T>& fft = fft_of(2 * n);
  const Tiles early = fft.forward(rotation, n, channels_);
  tick_(done_);
  const Series<T> generator =
      fft.inverse(product(early, fft.forward(source, 2 * n, source.rows)), n, n);
  const Tiles whole = product(fft.forward(rotation_for(generator, n)), early);
  tick_(done_);
  return fft.inverse(whole, 0, 2 * n);
}

template <class T>
Series<T> ToeplitzSolver<T>::rotation_for(const Series<T>& generator, std::size_t steps) {
  if (steps > std::max<std::size_t>(2, std::min(direct_steps, 128 / channels_))) {
    return extend(rotation_for(generator, steps / 2), generator);
  }
  done_ += steps;
  return rotate_directly(generator, steps);
}

template <class T>
void ToeplitzSolver<T>::double_length() {
  predictor_spectra_.reset();
  correlation_spectra_.reset();
  predictors_ = extend(predictors_, correlations_);
}

/// The correlations of each row's signal with the forward and the delayed backward errors.
template <class T>
Series<T> ToeplitzSolver<T>::innovations(const Series<T>& c) {
  SeriesFft<T>& fft = fft_of(2 * length());
  if (!predictor_spectra_) predictor_spectra_ = fft.forward(predictors_, length(), channels_);
  tick_(done_);
  return fft.inverse(product(fft.forward(c), *predictor_spectra_, true), 0, length());
}

// Moving the window one sample back loses the news in its newest sample, and gains that in the one
// before its oldest.
template <class T>
Series<double> ToeplitzSolver<T>::losses(const Series<T>& c) {
  const Series<T> news = innovations(c);
  Series<double> losses(c.rows, 1, length());
  for (std::size_t row = 0; row < c.rows; ++row) {
    double* loss = losses.at(row);
    for (std::size_t m = 0; m < channels_; ++m) {
      for (std::size_t t = 1; t < length(); ++t) {
        loss[t] +=
            std::norm(news.at(row, m)[t - 1]) - std::norm(news.at(row, channels_ + m)[t - 1]);
      }
    }
    for (std::size_t t = 1; t < length(); ++t) loss[t] += loss[t - 1];
  }
  return losses;
}

template <class T>
Series<T> ToeplitzSolver<T>::times_inverse(const Series<T>& c) {
  Series<T> news = innovations(c);
  for (std::size_t row = 0; row < c.rows; ++row) {
    std::transform(news.at(row, channels_), news.at(row + 1), news.at(row, channels_),
                   std::negate<>());
  }
  SeriesFft<T>& fft = fft_of(2 * length());
  // NOLINTNEXTLINE(bugprone-unchecked-optional-access): `innovations` has made them
  return fft.inverse(product(fft.forward(news), *predictor_spectra_), 0, length());
}

template <class T>
Series<T> ToeplitzSolver<T>::times_covariance(const Series<T>& w) {
  SeriesFft<T>& fft = fft_of(2 * length());
  if (!correlation_spectra_) {
    Series<T> both_ways(channels_, channels_, 2 * length());
    for (std::size_t i = 0; i < channels_; ++i) {
      for (std::size_t j = 0; j < channels_; ++j) {
        std::copy_n(correlations_.at(i, j), length(), both_ways.at(i, j));
        for (std::size_t k = 1; k < length(); ++k) {
          both_ways.at(i, j)[2 * length() - k] = conjugate(correlations_.at(j, i)[k]);
        }
      }
    }
    correlation_spectra_ = fft.forward(both_ways);
  }
  return fft.inverse(product(fft.forward(w), *correlation_spectra_), 0, length());
}

// The formula's inverse carries the recursion's rounding, so it only preconditions conjugate
// gradients. One round is enough unless the noise is very weak.
template <class T>
typename ToeplitzSolver<T>::Solution ToeplitzSolver<T>::solve(const Series<T>& c,
                                                              const std::vector<double>& powers) {
  const std::size_t size = channels_ * length();
  Solution solution{Series<T>(c.rows, channels_, length()), powers};
  Series<T> residual = c;
  Series<T> direction(c.rows, channels_, length());
  std::vector<double> excess(c.rows);
  for (int round = 0; round < most_rounds; ++round) {
    const Series<T> step = times_inverse(residual);
    bool solved = round > 0;
    for (std::size_t row = 0; row < c.rows; ++row) {
      const double before = std::exchange(excess[row], inner_product(step, residual, row));
      const double turn = before == 0 ? 0 : excess[row] / before;
      for (std::size_t i = 0; i < size; ++i) {
        direction.at(row)[i] = step.at(row)[i] + turn * direction.at(row)[i];
      }
      solution.errors[row] =
          std::max(1e-15 * powers[row], powers[row] - inner_product(solution.filters, c, row) -
                                            inner_product(solution.filters, residual, row));
      solved = solved && std::abs(excess[row]) <= close_enough * solution.errors[row];
    }
    if (solved) return solution;
    const Series<T> image = times_covariance(direction);
    for (std::size_t row = 0; row < c.rows; ++row) {
      if (excess[row] == 0) continue;
      const T distance = excess[row] / inner_product(direction, image, row);
      add_multiple(solution.filters.at(row), distance, direction.at(row), size);
      add_multiple(residual.at(row), -distance, image.at(row), size);
    }
  }
  throw Indefinite();
}

template void cholesky(Complex*, std::size_t);
template class ToeplitzSolver<double>;
template class ToeplitzSolver<Complex>;

}  // namespace mimofft::detail

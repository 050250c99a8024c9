#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>

#include "base/memory.hpp"

namespace mimofft::detail {

/// Contiguous rows of real numbers; a complex sample is two of them. The stride counts them.
template <class T>
struct Lines {
  T* data = nullptr;
  std::ptrdiff_t stride = 0;

  [[nodiscard]] T* row(std::size_t index) const {
    return data + static_cast<std::ptrdiff_t>(index) * stride;
  }
  [[nodiscard]] Lines after(std::ptrdiff_t count) const { return {data + count, stride}; }
  template <class U>
  [[nodiscard]] Lines<U> as() const {
    return {static_cast<U*>(data), stride};
  }
};

/// One way to run filters. It is shown the samples where the look-ahead of its next instant ends,
/// and may read `lookback()` samples before that, and `most_lanes` beyond those it is given.
/// Its results depend on the instant and the samples alone, not on how they were cut into runs.
class Method {
 public:
  virtual ~Method() = default;

  /// For another thread. The tables are shared.
  [[nodiscard]] virtual std::unique_ptr<Method> clone() const = 0;

  [[nodiscard]] virtual std::size_t lookback() const = 0;

  /// It can resume only at multiples of this.
  [[nodiscard]] virtual std::size_t period() const = 0;

  /// Forgets its state, and makes `instant` the next. All but `known` earlier samples are zero.
  virtual void resume(Lines<const void> samples, std::int64_t instant, std::size_t known) = 0;

  /// Writes the `outputs` that the next `count` samples complete, which are whole blocks.
  virtual void run(Lines<const void> samples, std::size_t count, Lines<void> signals,
                   std::size_t outputs, std::size_t threads) = 0;
};

/// Aligned working memory that can be copied. It starts as zeros, so its pages exist before any
/// deadline does.
template <class T>
class Scratch {
 public:
  explicit Scratch(std::size_t size = 0) : values_(size) { std::fill_n(data(), size, T{}); }
  Scratch(const Scratch& other) : values_(other.size()) {
    std::copy_n(other.data(), size(), data());
  }
  Scratch(Scratch&&) noexcept = default;
  Scratch& operator=(Scratch&&) noexcept = default;

  [[nodiscard]] T* data() { return values_.data(); }
  [[nodiscard]] const T* data() const { return values_.data(); }
  [[nodiscard]] std::size_t size() const { return values_.size(); }

 private:
  Buffer<T> values_;
};

constexpr std::int64_t divide_down(std::int64_t value, std::int64_t divisor) {
  return value / divisor - (value % divisor < 0 ? 1 : 0);
}

}  // namespace mimofft::detail

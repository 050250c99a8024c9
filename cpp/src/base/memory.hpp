#pragma once

#include <cstddef>
#include <cstdlib>
#include <memory>

namespace mimofft::detail {

constexpr std::size_t cache_line = 64;

/// Less than this is taken for granted.
constexpr double least_checked_bytes = 1 << 24;

/// Throws OutOfMemory, naming `purpose`, unless `bytes` more can be had. Asking first matters: the
/// kernel kills a process that overcommits, and FFTW aborts when an allocation fails.
void require_memory(double bytes, const char* purpose);

void* allocate_aligned(std::size_t bytes);
void free_aligned(void* data);

/// Uninitialised storage that starts on a cache line.
template <class T>
class Buffer {
 public:
  Buffer() = default;
  explicit Buffer(std::size_t size)
      : data_(static_cast<T*>(allocate_aligned(size * sizeof(T)))), size_(size) {}

  [[nodiscard]] T* data() { return data_.get(); }
  [[nodiscard]] const T* data() const { return data_.get(); }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::size_t bytes() const { return size_ * sizeof(T); }

 private:
  struct Free {
    void operator()(T* data) const { free_aligned(data); }
  };
  std::unique_ptr<T, Free> data_;
  std::size_t size_ = 0;
};

constexpr std::size_t divide_up(std::size_t value, std::size_t divisor) {
  return (value + divisor - 1) / divisor;
}

/// A stride for rows of `count` values: an odd number of cache lines, so that the rows fall into
/// different cache sets.
template <class T>
constexpr std::size_t padded(std::size_t count) {
  constexpr std::size_t per_line = cache_line / sizeof(T);
  return (divide_up(count, per_line) | 1U) * per_line;
}

}  // namespace mimofft::detail

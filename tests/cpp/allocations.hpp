#pragma once

#include <cerrno>
#include <cstddef>
#include <cstdlib>

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define MIMOFFT_SANITIZED
#elif defined(__has_feature)
#if __has_feature(address_sanitizer) || __has_feature(thread_sanitizer)
#define MIMOFFT_SANITIZED
#endif
#endif

// Counts a thread's calls into the C allocator, which both `new` and FFTW use. Include it in one
// file of a program.
namespace allocations {

#if defined(MIMOFFT_SANITIZED) || defined(__GLIBC__)
constexpr bool countable = true;
#else
constexpr bool countable = false;
#endif

inline thread_local std::size_t calls = 0;

template <class Action>
std::size_t during(const Action& action) {
  const std::size_t before = calls;
  action();
  return calls - before;
}

}  // namespace allocations

// NOLINTBEGIN(bugprone-reserved-identifier)
#ifdef MIMOFFT_SANITIZED

// A sanitizer has its own allocator, which calls these.
extern "C" void __sanitizer_malloc_hook(const volatile void*, std::size_t) { ++allocations::calls; }
extern "C" void __sanitizer_free_hook(const volatile void*) { ++allocations::calls; }

#elif defined(__GLIBC__)

extern "C" {
void* __libc_malloc(std::size_t);
void* __libc_calloc(std::size_t, std::size_t);
void* __libc_realloc(void*, std::size_t);
void* __libc_memalign(std::size_t, std::size_t);
void __libc_free(void*);

void* malloc(std::size_t size) noexcept {
  ++allocations::calls;
  return __libc_malloc(size);
}
void* calloc(std::size_t count, std::size_t size) noexcept {
  ++allocations::calls;
  return __libc_calloc(count, size);
}
void* realloc(void* data, std::size_t size) noexcept {
  ++allocations::calls;
  return __libc_realloc(data, size);
}
void* memalign(std::size_t alignment, std::size_t size) noexcept {
  ++allocations::calls;
  return __libc_memalign(alignment, size);
}
void* aligned_alloc(std::size_t alignment, std::size_t size) noexcept {
  return memalign(alignment, size);
}
int posix_memalign(void** data, std::size_t alignment, std::size_t size) noexcept {
  *data = memalign(alignment, size);
  return *data == nullptr ? ENOMEM : 0;
}
void free(void* data) noexcept {
  if (data != nullptr) ++allocations::calls;
  __libc_free(data);
}
}

#endif
// NOLINTEND(bugprone-reserved-identifier)

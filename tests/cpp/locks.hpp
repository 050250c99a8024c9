#pragma once

#include "allocations.hpp"

#ifdef __GLIBC__
#include <dlfcn.h>
#include <pthread.h>
#endif

// Counts the mutexes that a thread locks. Include it in one file of a program.
namespace locks {

inline thread_local std::size_t calls = 0;

template <class Action>
std::size_t during(const Action& action) {
  const std::size_t before = calls;
  action();
  return calls - before;
}

#if defined(MIMOFFT_SANITIZED) || !defined(__GLIBC__)
constexpr bool countable = false;  // A sanitizer has to intercept the function itself.
#else
constexpr bool countable = true;

extern "C" int pthread_mutex_lock(pthread_mutex_t* mutex) noexcept {
  static const auto lock =
      reinterpret_cast<int (*)(pthread_mutex_t*)>(dlsym(RTLD_NEXT, "pthread_mutex_lock"));
  ++calls;
  return lock(mutex);
}
#endif

}  // namespace locks

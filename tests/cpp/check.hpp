#pragma once

#include <cstdio>
#include <cstdlib>
#include <exception>
#include <initializer_list>
#include <stdexcept>
#include <string>

// The least that the tests need, so that they build wherever the library does.
namespace check {

inline int failures = 0;

inline void report(bool holds, const char* claim, const char* file, int line) {
  if (holds) return;
  ++failures;
  std::printf("%s:%d: failed: %s\n", file, line, claim);
}

/// Whether `action` throws an `Error` whose message contains `words`.
template <class Error, class Action>
bool throws(const Action& action, const std::string& words) {
  try {
    action();
  } catch (const Error& error) {
    return std::string(error.what()).find(words) != std::string::npos;
  }
  return false;
}

template <class Action>
bool refuses(const Action& action, const char* words) {
  return throws<std::invalid_argument>(action, words);
}

inline void set_environment(const char* name, const char* value) {
#ifdef _WIN32
  _putenv_s(name, value);
#else
  setenv(name, value, 1);
#endif
}

inline int run(std::initializer_list<void (*)()> tests) noexcept {
  for (const auto test : tests) {
    try {
      test();
    } catch (const std::exception& error) {
      report(false, error.what(), "exception", 0);
    }
  }
  return failures == 0 ? 0 : 1;
}

}  // namespace check

#define CHECK(...) check::report((__VA_ARGS__), #__VA_ARGS__, __FILE__, __LINE__)

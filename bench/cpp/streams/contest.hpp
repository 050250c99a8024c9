#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <functional>
#include <random>
#include <string>
#include <vector>

template <class T>
std::vector<T> noise(std::size_t count, unsigned seed) {
  std::mt19937 generator(seed);
  std::normal_distribution<T> normal;
  std::vector<T> values(count);
  for (T& value : values) value = normal(generator);
  return values;
}

/// Ends the program unless a peer gave our values.
template <class T>
void require_same(const std::string& peer, const T* theirs, const T* ours, std::size_t count,
                  double tolerance) {
  double error = 0;
  double power = 0;
  for (std::size_t k = 0; k < count; ++k) {
    error += std::pow(theirs[k] - ours[k], 2);
    power += std::pow(ours[k], 2);
  }
  if (std::sqrt(error / power) < tolerance) return;
  std::fprintf(stderr, "%s differs from the stream by %g\n", peer.c_str(),
               std::sqrt(error / power));
  std::exit(1);
}

template <class Action>
double seconds(const Action& action) {
  const auto start = std::chrono::steady_clock::now();
  action();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

struct Contender {
  std::string name;
  std::function<void()> run;
  double best = 1e9;
};

/// In turns, so that a busy moment hits them all alike.
inline void race(std::vector<Contender>& contenders) {
  for (int turn = 0; turn < 5; ++turn) {
    for (Contender& one : contenders) {
      for (double spent = 0; spent < 2e-3;) {
        const double time = seconds(one.run);
        one.best = std::min(one.best, time);
        spent += time;
      }
    }
  }
}

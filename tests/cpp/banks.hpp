#pragma once

#include <random>

#include "mimofft/mimofft.hpp"
#include "stream/run/choice.hpp"

// Banks of random filters, chosen so that every method runs some of them.
namespace banks {

using mimofft::detail::MethodKind;

inline std::vector<double> noise(std::size_t count, unsigned seed) {
  std::mt19937 generator(seed);
  std::vector<double> values(count);
  for (double& value : values) value = static_cast<double>(generator() % 4001) / 2000 - 1;
  return values;
}

struct Bank {
  MethodKind method;
  std::size_t inputs;
  std::size_t channels;
  std::size_t length;
  std::size_t up;
  std::size_t down;
  std::int64_t lead;
  std::size_t block;

  [[nodiscard]] mimofft::Kernels kernels(unsigned seed = 1) const {
    return {noise(inputs * channels * length, seed), inputs, channels, up, down, lead};
  }

  [[nodiscard]] mimofft::Stream stream(mimofft::Dtype dtype, unsigned seed = 1,
                                       std::size_t threads = 1) const {
    return mimofft::Stream::from_kernels(kernels(seed), {1, block, dtype, threads});
  }
};

constexpr Bank all[] = {
    {MethodKind::direct, 1, 4, 28, 4, 1, 12, 16},
    {MethodKind::direct, 3, 2, 5, 1, 1, 0, 64},
    {MethodKind::direct, 1, 1, 70, 7, 5, 30, 320},
    {MethodKind::direct, 1, 2, 8, 2, 1, -3, 32},
    {MethodKind::by_instants, 2, 2, 3000, 160, 147, 1500, 20},
    {MethodKind::overlap_save, 2, 2, 1000, 1, 1, 100, 1024},
    {MethodKind::overlap_save, 1, 2, 3000, 3, 2, 0, 1024},
    {MethodKind::partitioned, 1, 2, 6000, 1, 1, 70, 16},
    {MethodKind::partitioned, 1, 1, 5000, 1, 1, 0, 1},
};

}  // namespace banks

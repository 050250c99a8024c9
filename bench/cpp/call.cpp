// Prints the seconds that one C++ call takes for 2 x 2 complex doubles, 16 samples to 16.
#include <cstdio>
#include <numeric>
#include <vector>

#include "execute/executor.hpp"
#include "timing.hpp"

int main() {  // NOLINT(bugprone-exception-escape)
  using namespace mimofft;
  constexpr std::size_t length = 16;
  std::vector<Harmonic> band(length);
  std::iota(band.begin(), band.end(), -Harmonic{length / 2});
  detail::Table table(2, {band, band});
  for (const std::size_t r : {0, 1}) std::fill_n(table.values(r, 0), 2 * length, Complex(1, 1));
  detail::ExecutorOptions options;
  options.samples = options.size = length;
  options.dtype = Dtype::complex128;
  const auto executor = detail::Executor::make(table, options);
  const std::vector<Complex> y(2 * length, 1);
  std::vector<Complex> x(2 * length);
  constexpr std::ptrdiff_t step = sizeof(Complex);
  const auto call = [&] {
    executor->run({y.data(), length * step, step}, {x.data(), length * step, step});
  };
  std::printf("%.6e\n", best_time(call));
}

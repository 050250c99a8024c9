// Prints the seconds that one C++ call takes for 2 x 2 complex doubles, 16 samples to 16.
#include <cstdio>
#include <mimofft/mimofft.hpp>
#include <vector>

#include "timing.hpp"

int main() {  // NOLINT(bugprone-exception-escape)
  using namespace mimofft;
  constexpr std::size_t length = 16;
  PlanOptions options;
  options.dtype = Dtype::complex128;
  const Plan plan({{1, 0.5}, {0.25, 1}}, length, options);
  const std::vector<Complex> y(2 * length, 1);
  std::vector<Complex> x(2 * length);
  const auto call = [&] { plan.execute(planar(y.data(), 2, length), planar(x.data(), 2, length)); };
  std::printf("%.6e\n", best_time(call));
}

#include "stream/run/ratio.hpp"

#include <cmath>
#include <utility>

#include "base/checks.hpp"

namespace mimofft::detail {

Ratio Ratio::of(double output_rate, double rate) {
  constexpr double widest = 0x1p20;
  if (!(output_rate <= widest * rate && rate <= widest * output_rate)) {
    refuse("output_rate / rate must be from 2**-20 to 2**20, got ", output_rate, " / ", rate);
  }
  const auto is_whole = [](double value) { return value == std::floor(value) && value < 0x1p53; };
  const double rounding = is_whole(output_rate) && is_whole(rate) ? 0 : 0x1p-51 * output_rate;
  // Euclid's algorithm. fmod is exact, and `rest` is |samples * output_rate - outputs * rate|.
  Ratio before{0, 1};
  Ratio ratio{1, 0};
  double dividend = output_rate;
  double rest = rate;
  while (rest > rounding * static_cast<double>(ratio.samples)) {
    const double remainder = std::fmod(dividend, rest);
    const auto quotient = static_cast<std::uint64_t>(std::round((dividend - remainder) / rest));
    before = std::exchange(ratio, {before.outputs + quotient * ratio.outputs,
                                   before.samples + quotient * ratio.samples});
    dividend = std::exchange(rest, remainder);
  }
  return ratio;
}

}  // namespace mimofft::detail

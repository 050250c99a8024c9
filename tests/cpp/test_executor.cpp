// Every instruction set, pass and layout of the executor against direct sums.

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <limits>
#include <numeric>
#include <random>
#include <vector>

#include "check.hpp"
#include "execute/executor.hpp"
#include "fft/radix_pass.hpp"
#include "invert/left_inverse.hpp"
#include "mimofft/errors.hpp"
#include "simd/instruction_set.hpp"

namespace {

using namespace mimofft;
using namespace mimofft::detail;

constexpr std::size_t channels = 3;
constexpr std::size_t signals = 2;

Complex random_value() {
  static std::mt19937 generator(1);  // NOLINT(bugprone-random-generator-seed): tests must repeat.
  std::uniform_real_distribution<double> uniform(-1, 1);
  return {uniform(generator), uniform(generator)};
}

Complex wave(Harmonic turns, std::size_t length) {
  const double fraction = static_cast<double>(fold(turns, length)) / static_cast<double>(length);
  return std::polar(1.0, 2 * std::acos(-1.0) * fraction);
}

Table random_table(std::size_t rows, std::size_t columns, Harmonic highest, bool real) {
  std::vector<Harmonic> band(2 * highest + 1);
  std::iota(band.begin(), band.end(), -highest);
  Table table(rows, std::vector(columns, band));
  for (std::size_t r = 0; r < columns; ++r) {
    for (std::size_t m = 0; m < rows; ++m) {
      Complex* values = table.values(r, m) + highest;
      std::generate_n(values - highest, band.size(), random_value);
      for (Harmonic n = 0; real && n <= highest; ++n) {
        values[-n] = n == 0 ? values[0].real() : std::conj(values[n]);
      }
    }
  }
  return table;
}

template <class Value>
std::vector<Complex> coefficients(const Table& table, std::size_t r, const Value* in,
                                  std::size_t samples, std::size_t step) {
  std::vector<Complex> sums(table.harmonics(r).size());
  std::vector<Complex> waves(samples);
  for (std::size_t p = 0; p < samples; ++p) waves[p] = wave(-static_cast<Harmonic>(p), samples);
  for (std::size_t i = 0; i < sums.size(); ++i) {
    const std::size_t bin = fold(table.harmonics(r)[i], samples);
    for (std::size_t m = 0; m < channels; ++m) {
      Complex spectrum = 0;
      for (std::size_t p = 0; p < samples; ++p) {
        spectrum += Complex(in[(m * samples + p) * step]) * waves[bin * p % samples];
      }
      sums[i] += table.values(r, m)[i] * spectrum / static_cast<double>(samples);
    }
  }
  return sums;
}

// The arrays are exactly as long as they must be, so that a sanitizer sees any access past them.
template <class Value>
void compare(ExecutorOptions options, bool real_table, std::size_t step) {
  using Scalar = decltype(std::abs(Value{}));
  constexpr bool real = std::is_same_v<Value, Scalar>;
  const Dtype precision = sizeof(Scalar) == 4 ? Dtype::float32 : Dtype::float64;
  options.dtype = real ? precision : as_complex(precision);
  options.real_output = real;
  const std::size_t samples = options.samples;
  const std::size_t size = options.size;
  const auto highest = static_cast<Harmonic>(std::min<std::size_t>(samples * 2 / 3, 70));
  const Table table = random_table(channels, signals, highest, real_table);

  std::vector<Value> in((channels * samples - 1) * step + 1);
  std::vector<Value> out((signals * size - 1) * step + 1);
  std::generate_n(reinterpret_cast<Scalar*>(in.data()), in.size() * (real ? 1 : 2),
                  [] { return static_cast<Scalar>(random_value().real()); });
  const auto bytes = [&](std::size_t count) {
    return static_cast<std::ptrdiff_t>(count * step * sizeof(Value));
  };
  Executor::make(table, options)
      ->run({in.data(), bytes(samples), bytes(1)}, {out.data(), bytes(size), bytes(1)});

  bool agrees = true;
  for (std::size_t r = 0; r < signals; ++r) {
    const std::vector<Complex> series = coefficients(table, r, in.data(), samples, step);
    for (std::size_t j = 0; j < size; j += j + 40 < size ? 7 : 1) {
      Complex error = out[(r * size + j) * step];
      for (std::size_t i = 0; i < series.size(); ++i) {
        error -= series[i] * wave(table.harmonics(r)[i] * static_cast<Harmonic>(j), size);
      }
      agrees = agrees && std::abs(error) < 100 * std::numeric_limits<Scalar>::epsilon();
    }
  }
  CHECK(agrees);
}

void compare_everywhere(const ExecutorOptions& options, std::size_t step = 1) {
  for (const InstructionSet* simd : available_instruction_sets()) {
    check::set_environment("MIMOFFT_KERNEL", simd->name);
    compare<float>(options, true, step);
    compare<double>(options, true, step);
    for (const bool real_table : {false, true}) {
      compare<std::complex<float>>(options, real_table, step);
      compare<std::complex<double>>(options, real_table, step);
    }
  }
}

ExecutorOptions lengths(std::size_t samples, std::size_t size) {
  ExecutorOptions options;
  options.samples = samples;
  options.size = size;
  return options;
}

void unsplit_lengths() {
  for (const std::size_t samples : {1, 2, 3, 16, 32, 51, 64, 94, 127, 128, 187, 256}) {
    for (const std::size_t size : {1, 6, 53, 131, 175, 390, 512, 1024}) {
      ExecutorOptions options = lengths(samples, size);
      options.radices.emplace();
      compare_everywhere(options, size < 53 ? 2 : 1);
    }
  }
}

void short_frames_as_one_matrix() {
  for (const std::size_t samples : {1, 4, 11}) {
    for (const std::size_t size : {1, 3, 8, 9, 23, 47}) {
      for (const std::size_t step : {1, 2}) compare_everywhere(lengths(samples, size), step);
    }
  }
}

void every_pass() {
  for (const std::size_t radix : pass_radices) {
    for (const std::size_t row : {16, 19}) {
      ExecutorOptions options = lengths(radix * row, radix * (row + 16));
      options.radices = {radix};
      compare_everywhere(options);
    }
  }
  ExecutorOptions nested = lengths(340, 400);
  nested.radices = {5, 4};
  compare_everywhere(nested, 3);
}

void inverses_are_left_inverses() {
  for (const InstructionSet* simd : available_instruction_sets()) {
    check::set_environment("MIMOFFT_KERNEL", simd->name);
    for (const std::size_t rows : {3, 4, 9}) {
      const Table responses = random_table(rows, 3, 10, false);
      Table weights = responses.copy();
      LeftInverter inverter(std::vector<double>(rows, 1));
      for (std::size_t i = 0; i < 21; ++i) {
        const auto column = [&](std::size_t r) {
          return Column{weights.values(r, 0) + i, weights.stride(r)};
        };
        inverter.add(i, {column(0), column(1), column(2)});
      }
      CHECK(inverter.finish().singular.empty());
      for (std::size_t k = 0; k < 9; ++k) {
        for (std::size_t i = 0; i < 21; ++i) {
          Complex entry = k / 3 == k % 3 ? -1 : 0;
          for (std::size_t m = 0; m < rows; ++m) {
            entry += weights.values(k / 3, m)[i] * responses.values(k % 3, m)[i];
          }
          CHECK(std::abs(entry) < 1e-13);
        }
      }
    }
  }
}

void refuses_lengths_out_of_range() {
  const Table table = random_table(1, 1, 1, true);
  CHECK(check::refuses([&] { Executor::make(table, lengths(0, 4)); }, "got 0"));
  CHECK(check::refuses([&] { Executor::make(table, lengths(4, max_length + 1)); }, "1073741825"));
}

}  // namespace

int main() {
  return check::run({unsplit_lengths, short_frames_as_one_matrix, every_pass,
                     inverses_are_left_inverses, refuses_lengths_out_of_range});
}

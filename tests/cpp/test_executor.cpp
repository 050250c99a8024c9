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
#include "fft/good_length.hpp"
#include "invert/left_inverse.hpp"
#include "mimofft/errors.hpp"
#include "simd/read_samples.hpp"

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

/// Gives the lanes, of which the options name only the modulus, the kind that suits the data.
ExecutorOptions adapted(ExecutorOptions options, std::size_t width, bool real, bool real_table) {
  if (!options.engine) return options;
  using Kind = Lanes::Kind;
  Lanes& lanes = options.engine->lanes;
  lanes.width = width;
  if (lanes.modulus == 1) {
    lanes.kind = real ? Kind::real_frames : Kind::frames;
  } else {
    lanes.kind = real ? Kind::real_residues : real_table ? Kind::part_residues : Kind::residues;
  }
  return options;
}

void compare_everywhere(const ExecutorOptions& options, std::size_t step = 1) {
  for (const InstructionSet* simd : available_instruction_sets()) {
    check::set_environment("MIMOFFT_KERNEL", simd->name);
    compare<float>(adapted(options, simd->float_loops.width, true, true), true, step);
    compare<double>(adapted(options, simd->double_loops.width, true, true), true, step);
    for (const bool real_table : {false, true}) {
      compare<std::complex<float>>(adapted(options, simd->float_loops.width, false, real_table),
                                   real_table, step);
      compare<std::complex<double>>(adapted(options, simd->double_loops.width, false, real_table),
                                    real_table, step);
    }
  }
}

ExecutorOptions lengths(std::size_t samples, std::size_t size,
                        EngineChoice::Kind kind = EngineChoice::Kind::rows,
                        std::size_t modulus = 1) {
  ExecutorOptions options;
  options.samples = samples;
  options.size = size;
  options.engine = EngineChoice{kind, {Lanes::Kind::residues, modulus, 1}};
  return options;
}

void unsplit_lengths() {
  for (const std::size_t samples : {1, 2, 3, 16, 32, 51, 64, 94, 127, 128, 187, 256}) {
    for (const std::size_t size : {1, 6, 53, 131, 175, 390, 512, 1024}) {
      compare_everywhere(lengths(samples, size), size < 53 ? 2 : 1);
    }
  }
}

void short_frames_as_one_matrix() {
  for (const std::size_t samples : {1, 4, 11}) {
    for (const std::size_t size : {1, 3, 8, 9, 23, 47}) {
      for (const std::size_t step : {1, 2})
        compare_everywhere(lengths(samples, size, EngineChoice::Kind::dense), step);
    }
  }
}

void every_split() {
  for (const std::size_t modulus : {2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 15, 16, 30, 32, 60}) {
    compare_everywhere(lengths(modulus * 16, modulus * 35, EngineChoice::Kind::lanes, modulus));
  }
  compare_everywhere(lengths(19 * 20, 300 * 20, EngineChoice::Kind::lanes, 20), 3);
  compare_everywhere(lengths(16 * 384, 16 * 384, EngineChoice::Kind::lanes, 384));
}

// The longer outputs are mostly padding, and so take the pruned stages.
void every_stage_in_lanes() {
  for (const std::size_t samples : {16, 18, 20, 24, 30, 32, 42, 50, 74}) {
    for (const std::size_t size : {16, 60, 64, 96, 128, 256, 1536}) {
      compare_everywhere(lengths(samples, size, EngineChoice::Kind::lanes));
    }
  }
}

template <class Integer, class T>
void compare_integers(const InstructionSet& simd, std::size_t rows, std::size_t count,
                      bool planar) {
  std::vector<Integer> in(rows * count);
  for (Integer& sample : in) {
    sample = static_cast<Integer>(random_value().real() * std::numeric_limits<Integer>::max());
  }
  in.back() = std::numeric_limits<Integer>::min();
  std::vector<T> out(in.size());
  const std::size_t row_step = planar ? count : 1;
  const std::size_t sample_step = planar ? 1 : rows;
  const auto bytes = [](std::size_t value) { return static_cast<std::ptrdiff_t>(value); };
  read_samples(simd,
               {in.data(), bytes(row_step * sizeof(Integer)), bytes(sample_step * sizeof(Integer))},
               {out.data(), bytes(count * sizeof(T)), sizeof(T)}, rows, count,
               sizeof(Integer) == 1 ? Dtype::int8 : Dtype::int16,
               sizeof(T) == 4 ? Dtype::float32 : Dtype::float64);
  bool same = true;
  for (std::size_t i = 0; i < out.size(); ++i) {
    same = same && out[i] == in[i / count * row_step + i % count * sample_step];
  }
  CHECK(same);
}

void integers_are_read_exactly() {
  for (const InstructionSet* simd : available_instruction_sets()) {
    for (const std::size_t rows : {1, 2, 3, 4, 7, 8, 16, 19, 32}) {
      for (const std::size_t count : {1, 15, 16, 21, 300}) {
        for (const bool planar : {false, true}) {
          compare_integers<std::int8_t, float>(*simd, rows, count, planar);
          compare_integers<std::int8_t, double>(*simd, rows, count, planar);
          compare_integers<std::int16_t, float>(*simd, rows, count, planar);
          compare_integers<std::int16_t, double>(*simd, rows, count, planar);
        }
      }
    }
  }
}

void good_lengths_are_smooth_and_close() {
  for (std::size_t least = 17; least < 5000; ++least) {
    const std::size_t length = good_length(least);
    CHECK(length >= least && 5 * length <= 6 * least && length % 2 == 0 && is_smooth(length, 7));
  }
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
  return check::run({unsplit_lengths, short_frames_as_one_matrix, every_split, every_stage_in_lanes,
                     integers_are_read_exactly, good_lengths_are_smooth_and_close,
                     inverses_are_left_inverses, refuses_lengths_out_of_range});
}

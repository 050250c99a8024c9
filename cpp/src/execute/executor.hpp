#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "base/rows.hpp"
#include "model/table.hpp"

namespace mimofft::detail {

enum class Domain : std::uint8_t { time, frequency };

struct ExecutorOptions {
  std::size_t samples = 0;  ///< L, the length of an input row
  std::size_t size = 0;     ///< The length of an output row
  Dtype dtype = Dtype::float64;

  /// Needs real samples, and a table that is real.
  bool real_output = false;

  /// With `frequency`, the input is the DFT of the samples.
  Domain input = Domain::time;

  /// With `frequency`, the output is the coefficients at `Table::all_harmonics`, whatever `size`.
  Domain output = Domain::time;

  Effort effort = Effort::estimate;
  std::size_t threads = 1;

  /// Forces one split of the frame; see `rank_splits`.
  std::optional<std::vector<std::size_t>> radices;
};

/// One axis along which frames repeat.
struct BatchAxis {
  std::size_t count;
  std::ptrdiff_t input_stride;
  std::ptrdiff_t output_stride;
};

/// Runs a table of weights w on frames of one shape:
///   out[r][j] = sum over n, m of w_rm(n) exp(2 pi i n j / size) DFT(in[m])[n mod L] / L.
///
/// It keeps no reference to the table, and any number of threads may call `run` at once.
class Executor {
 public:
  static std::unique_ptr<const Executor> make(const Table& table, const ExecutorOptions& options);
  virtual ~Executor() = default;

  /// The output must overlap neither the input nor itself. With one thread, no other call under way
  /// and `allocates()` false, this takes no lock, makes no system call and allocates nothing.
  virtual void run(InputRows in, OutputRows out, const BatchAxis* axes, std::size_t rank) const = 0;
  void run(InputRows in, OutputRows out) const { run(in, out, nullptr, 0); }

  [[nodiscard]] virtual bool allocates() const = 0;

  /// The memory that it holds.
  [[nodiscard]] virtual std::size_t bytes() const = 0;

  struct Shape {
    std::size_t rows;
    std::size_t length;
    Dtype dtype;
  };
  [[nodiscard]] const Shape& input() const { return input_; }
  [[nodiscard]] const Shape& output() const { return output_; }
  [[nodiscard]] const char* simd() const { return simd_; }

 protected:
  Executor(Shape input, Shape output, const char* simd)
      : input_(input), output_(output), simd_(simd) {}

 private:
  Shape input_;
  Shape output_;
  const char* simd_;
};

}  // namespace mimofft::detail

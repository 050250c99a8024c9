#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "base/rows.hpp"
#include "fft/lanes.hpp"
#include "model/table.hpp"
#include "simd/instruction_set.hpp"

namespace mimofft::detail {

enum class Domain : std::uint8_t { time, frequency };

/// Which engine runs the frames.
struct EngineChoice {
  enum class Kind : std::uint8_t { dense, rows, lanes };
  Kind kind;
  Lanes lanes{};
};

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

  /// About how many frames a call will bring.
  std::size_t batch = 1;

  /// Forces one of `rank_engines`.
  std::optional<EngineChoice> engine;
};

/// Frames that lie evenly apart. Strides are in bytes.
struct BatchAxis {
  std::size_t count = 1;
  std::ptrdiff_t input_stride = 0;
  std::ptrdiff_t output_stride = 0;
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
  /// The samples are `stored` as the input's dtype, or as an integer one.
  virtual void run(InputRows in, Dtype stored, OutputRows out, const BatchAxis& batch) const = 0;
  void run(InputRows in, OutputRows out, const BatchAxis& batch = {}) const {
    run(in, input_.dtype, out, batch);
  }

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
  [[nodiscard]] const char* simd() const { return simd_->name; }

 protected:
  Executor(Shape input, Shape output, const InstructionSet& simd)
      : input_(input), output_(output), simd_(&simd) {}

  [[nodiscard]] const InstructionSet& instruction_set() const { return *simd_; }

 private:
  Shape input_;
  Shape output_;
  const InstructionSet* simd_;
};

}  // namespace mimofft::detail

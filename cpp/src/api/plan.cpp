#include "mimofft/plan.hpp"

#include <atomic>

#include "api/arguments.hpp"
#include "invert/sensitivity.hpp"
#include "invert/weights.hpp"
#include "model/formula.hpp"
#include "model/harmonics.hpp"

namespace mimofft {
namespace {

using detail::Executor;
using detail::ExecutorOptions;
using detail::Table;

/// A value that the first of any threads to need it makes. It has no lock for a fork to inherit.
template <class T>
class Lazy {
 public:
  Lazy() = default;
  ~Lazy() { delete value_.load(); }
  Lazy(const Lazy&) = delete;
  Lazy& operator=(const Lazy&) = delete;

  template <class Make>
  const T& get(const Make& make) const {
    const T* known = value_;
    if (known != nullptr) return *known;
    std::unique_ptr<const T> fresh = make();
    return value_.compare_exchange_strong(known, fresh.get()) ? *fresh.release() : *known;
  }

 private:
  mutable std::atomic<const T*> value_{nullptr};
};

void run(const Executor& executor, const Input& in, const Output& out, const Batch& batch) {
  const auto from = detail::to_read(in, executor.input(), batch);
  if (out.length != executor.output().length) {
    detail::refuse("the signals must have ", executor.output().length, " values a row, got ",
                   out.length);
  }
  const auto to = detail::to_write(out, executor.output(), &from, batch);
  executor.run(from.rows, in.dtype, to.rows, {batch.frames, from.frame_step, to.frame_step});
}

}  // namespace

struct Plan::State {
  // The method's steps, up to those that each call takes.
  State(const System& given, std::size_t samples, const PlanOptions& options)
      : problem(given, samples, options) {
    if (problem.bands.size() > 1) all_harmonics = detail::union_of(problem.bands);
    Table table = problem.responses(given);
    if (options.snr) problem.assume_snr(*options.snr, table);
    remember_responses(given, table);
    verdict = find_weights(problem, detail::Bins(problem), table, options.left_inverse);
    if (options.left_inverse) kept_weights = table.copy();
    shape = shape_for(options);
    executor = Executor::make(table, shape);
  }

  // Most callers never ask for the tables again, so they are kept only if they cannot be remade.
  void remember_responses(const System& given, const Table& table) {
    if (detail::is_opaque(given)) {
      kept_responses = std::make_unique<const Table>(table.copy());
    } else {
      system = given;
    }
  }

  [[nodiscard]] Table responses() const {
    return system ? problem.responses(*system) : kept_responses->copy();
  }

  [[nodiscard]] Table weights() const {
    if (kept_weights) return kept_weights->copy();
    Table table = responses();
    find_weights(problem, detail::Bins(problem), table);
    return table;
  }

  [[nodiscard]] ExecutorOptions shape_for(const PlanOptions& options) const {
    ExecutorOptions own;
    own.samples = problem.samples;
    own.size = problem.size;
    own.dtype = problem.dtype;
    own.real_output = verdict.real && detail::is_real(problem.dtype) && !options.from_spectrum;
    own.input = options.from_spectrum ? detail::Domain::frequency : detail::Domain::time;
    own.effort = options.effort;
    own.threads = options.threads;
    own.batch = options.batch;
    return own;
  }

  detail::Problem problem;
  std::vector<Harmonic> all_harmonics;  // Only if the inputs have bands of their own
  std::optional<System> system;
  std::unique_ptr<const Table> kept_responses;
  std::optional<Table> kept_weights;
  detail::Verdict verdict;
  ExecutorOptions shape;
  std::unique_ptr<const Executor> executor;
  Lazy<Executor> to_coefficients;
  Lazy<Executor> to_samples;
};

Plan::Plan(const System& system, std::size_t samples, const PlanOptions& options)
    : state_(std::make_shared<const State>(system, samples, options)) {}

void Plan::execute(const Input& samples, const Output& signals, const Batch& batch) const {
  run(*state_->executor, samples, signals, batch);
}

void Plan::coefficients(const Input& samples, const Output& values, const Batch& batch) const {
  const Executor& executor = state_->to_coefficients.get([&] {
    ExecutorOptions shape = state_->shape;
    shape.real_output = false;
    shape.output = detail::Domain::frequency;
    return Executor::make(state_->weights(), shape);
  });
  run(executor, samples, values, batch);
}

void Plan::adjoint(const Input& signals, const Output& samples, const Batch& batch) const {
  const Executor& executor = state_->to_samples.get([&] {
    ExecutorOptions shape = state_->shape;
    if (shape.input != detail::Domain::time) detail::refuse("a plan from_spectrum has no adjoint");
    const Table transposed = state_->weights().adjoint(shape.samples, shape.size);
    std::swap(shape.samples, shape.size);
    shape.dtype = output_dtype();
    return Executor::make(transposed, shape);
  });
  run(executor, signals, samples, batch);
}

std::size_t Plan::channels() const { return state_->problem.channels; }
std::size_t Plan::inputs() const { return state_->problem.inputs; }
std::size_t Plan::samples() const { return state_->problem.samples; }
std::size_t Plan::size() const { return state_->problem.size; }
double Plan::rate() const { return state_->problem.rate; }
double Plan::period() const { return state_->problem.period; }
Dtype Plan::dtype() const { return state_->problem.dtype; }
Dtype Plan::output_dtype() const { return state_->executor->output().dtype; }
double Plan::amplification() const { return state_->verdict.amplification; }
double Plan::worst_frequency() const { return state_->verdict.worst_frequency; }
const char* Plan::instruction_set() const { return state_->executor->simd(); }

const std::vector<Harmonic>& Plan::harmonics() const {
  const auto& bands = state_->problem.bands;
  return bands.size() == 1 ? bands.front() : state_->all_harmonics;
}

std::vector<std::vector<Complex>> Plan::weights() const {
  const Table table = state_->weights();
  std::vector<std::vector<Complex>> all(inputs());
  for (std::size_t r = 0; r < inputs(); ++r) {
    for (std::size_t m = 0; m < channels(); ++m) {
      const Complex* row = table.values(r, m);
      all[r].insert(all[r].end(), row, row + table.harmonics(r).size());
    }
  }
  return all;
}

std::vector<double> Plan::condition() const {
  return condition_numbers(state_->problem, state_->responses());
}

std::vector<double> Plan::noise_gain() const {
  return noise_gains(state_->problem, state_->weights());
}

bool Plan::realtime_safe() const {
  return state_->shape.threads == 1 && !state_->executor->allocates();
}

std::size_t Plan::bytes() const {
  std::size_t total = state_->executor->bytes();
  for (const auto& band : state_->problem.bands) total += band.size() * sizeof(Harmonic);
  for (const auto& gains : state_->problem.postfilter) total += gains.size() * sizeof(Complex);
  if (state_->kept_responses) total += state_->kept_responses->bytes();
  if (state_->kept_weights) total += state_->kept_weights->bytes();
  return total;
}

}  // namespace mimofft

#include "execute/dense_map.hpp"

#include <algorithm>

#include "execute/pipeline.hpp"

namespace mimofft::detail {
namespace {

constexpr std::size_t largest_matrix_bytes = std::size_t{192} << 10;

DenseShape shape_of(const Table& table, const ExecutorOptions& options) {
  const std::size_t parts = !options.real_output && table.is_real(0) ? 2 : 1;
  const std::size_t per_sample = options.real_output ? 1 : 2 / parts;
  return {table.channels(), per_sample * options.samples,
          per_sample * table.signals() * options.size, parts};
}

/// Roughly what a Pipeline spends on a row, counted in multiply-adds of vectors. Fitted on a Xeon
/// to lie between the crossing points of single frames and of batches.
std::size_t transform_cost(std::size_t length, bool real) {
  std::size_t largest_factor = 1;
  for (std::size_t factor = 2, rest = length; rest > 1; ++factor) {
    for (; rest % factor == 0; rest /= factor) largest_factor = factor;
  }
  if (largest_factor <= 2) return real ? 70 + 3 * length : 40 + 2 * length;
  return 70 + length * (24 + std::min(largest_factor, largest_radix)) / 6;
}

/// What a Pipeline makes of a 1 in each term, laid out [row][term][output].
template <class T>
Buffer<T> impulse_responses(const Loops<T>& loops, const Table& table, ExecutorOptions options,
                            const DenseShape& shape) {
  options.effort = Effort::estimate;
  options.radices.emplace();
  const Pipeline<T> pipeline(loops, table, options);
  const std::size_t in_size = padded<T>(shape.rows * pipeline.in_stride());
  const std::size_t out_size = padded<T>(table.signals() * pipeline.out_stride());
  Buffer<T> memory(in_size + out_size + pipeline.scratch_size());
  T* in = memory.data();
  T* out = in + in_size;
  T* scratch = out + out_size;
  std::fill_n(in, in_size, T{0});
  pipeline.prepare(scratch);
  const Work<T> work{{in, static_cast<std::ptrdiff_t>(pipeline.in_stride())},
                     {out, static_cast<std::ptrdiff_t>(pipeline.out_stride())}};

  Buffer<T> responses(shape.rows * shape.terms * shape.outputs);
  T* next = responses.data();
  for (std::size_t m = 0; m < shape.rows; ++m) {
    for (std::size_t term = 0; term < shape.terms; ++term) {
      T& impulse = in[m * pipeline.in_stride() + shape.parts * term];
      impulse = 1;
      pipeline.run(work, {&scratch, 1});
      impulse = 0;
      for (std::size_t r = 0; r < table.signals(); ++r) {
        const T* row = work.out.row(0, r);
        for (std::size_t j = 0; j < shape.outputs / table.signals(); ++j) {
          *next++ = row[shape.parts * j];
        }
      }
    }
  }
  return responses;
}

}  // namespace

template <class T>
bool DenseMap<T>::is_faster(const Loops<T>& loops, const Table& table,
                            const ExecutorOptions& options) {
  if (options.input != Domain::time || options.output != Domain::time) return false;
  constexpr std::size_t most_entries = largest_matrix_bytes / sizeof(T);
  const std::size_t inputs = table.channels() * options.samples;
  if (table.signals() * options.size > most_entries / inputs) return false;
  const DenseShape shape = shape_of(table, options);
  const std::size_t vectors = shape.rows * shape.terms * divide_up(shape.outputs, 2 * loops.width);
  const std::size_t transforms =
      170 + table.channels() * transform_cost(options.samples, options.real_output) +
      table.signals() * transform_cost(options.size, options.real_output);
  return vectors * 2 * loops.width <= most_entries && shape.parts * vectors <= transforms;
}

template <class T>
DenseMap<T>::DenseMap(const Loops<T>& loops, const Table& table, const ExecutorOptions& options)
    : loops_(&loops),
      shape_(shape_of(table, options)),
      out_stride_(shape_.parts * shape_.outputs / table.signals()) {
  const std::size_t lanes = 2 * loops.width;
  const std::size_t inputs = shape_.rows * shape_.terms;
  const std::size_t outputs = shape_.outputs;
  const std::size_t vectors = divide_up(outputs, lanes);
  const std::size_t count = divide_up(vectors, loops.panel_vectors);
  const Buffer<T> responses = impulse_responses(loops, table, options, shape_);
  weights_ = Buffer<T>(inputs * vectors * lanes);
  T* next = weights_.data();
  const std::size_t filled = std::min(outputs, lanes);
  for (std::size_t panel = 0; panel < count; ++panel) {
    const std::size_t first = vectors * panel / count;
    const std::size_t end = vectors * (panel + 1) / count;
    panels_.push_back(end - first);
    for (std::size_t input = 0; input < inputs; ++input) {
      for (std::size_t vector = first; vector < end; ++vector) {
        const std::size_t start = std::min(vector * lanes, outputs - filled);
        next = std::copy_n(responses.data() + input * outputs + start, filled, next);
        next = std::fill_n(next, lanes - filled, T{0});
      }
    }
  }
}

template <class T>
void DenseMap<T>::run(const Work<T>& work, const Team<T>& /*team*/) const {
  std::size_t first = 0;
  for (const std::size_t vectors : panels_) {
    const T* weights = weights_.data() + first * shape_.rows * shape_.terms;
    loops_->dense_panel(shape_, weights, first, vectors, work);
    first += vectors * 2 * loops_->width;
  }
}

template class DenseMap<float>;
template class DenseMap<double>;

}  // namespace mimofft::detail

#include "execute/dense_map.hpp"

#include <algorithm>

#include "execute/row_pipeline.hpp"

namespace mimofft::detail {
namespace {

/// What the method makes of a 1 in each term, laid out [row][term][output].
template <class T>
Buffer<T> impulse_responses(const Loops<T>& loops, const Table& table, ExecutorOptions options,
                            const DenseShape& shape) {
  options.effort = Effort::estimate;
  const RowPipeline<T> pipeline(loops, table, options);
  const auto needs = pipeline.needs();
  const std::size_t in_size = padded<T>(shape.rows * needs.in.stride);
  const std::size_t out_size = padded<T>(table.signals() * needs.out.stride);
  Buffer<T> memory(in_size + out_size + needs.scratch_size);
  T* in = memory.data();
  T* out = in + in_size;
  T* scratch = out + out_size;
  std::fill_n(in, memory.size(), T{0});
  const Work<T> work{{in, static_cast<std::ptrdiff_t>(needs.in.stride)},
                     {out, static_cast<std::ptrdiff_t>(needs.out.stride)}};

  Buffer<T> responses(shape.rows * shape.terms * shape.outputs);
  T* next = responses.data();
  for (std::size_t m = 0; m < shape.rows; ++m) {
    for (std::size_t term = 0; term < shape.terms; ++term) {
      T& impulse = in[m * needs.in.stride + shape.parts * term];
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

DenseShape dense_shape(const Table& table, const ExecutorOptions& options) {
  const std::size_t parts = !options.real_output && table.is_real(0) ? 2 : 1;
  const std::size_t per_sample = options.real_output ? 1 : 2 / parts;
  return {table.channels(), per_sample * options.samples,
          per_sample * table.signals() * options.size, parts};
}

template <class T>
DenseMap<T>::DenseMap(const Loops<T>& loops, const Table& table, const ExecutorOptions& options)
    : loops_(&loops),
      shape_(dense_shape(table, options)),
      out_stride_(shape_.parts * shape_.outputs / table.signals()) {
  const std::size_t lanes = 2 * loops.width;
  const std::size_t terms = shape_.rows * shape_.terms;
  const std::size_t outputs = shape_.outputs;
  const std::size_t vectors = divide_up(outputs, lanes);
  const std::size_t count = divide_up(vectors, loops.panel_vectors);
  const Buffer<T> responses = impulse_responses(loops, table, options, shape_);
  entries_ = Buffer<T>(terms * vectors * lanes);
  T* next = entries_.data();
  const std::size_t filled = std::min(outputs, lanes);
  for (std::size_t panel = 0; panel < count; ++panel) {
    const std::size_t first = vectors * panel / count;
    const std::size_t end = vectors * (panel + 1) / count;
    panels_.push_back(end - first);
    for (std::size_t term = 0; term < terms; ++term) {
      for (std::size_t vector = first; vector < end; ++vector) {
        const std::size_t start = std::min(vector * lanes, outputs - filled);
        next = std::copy_n(responses.data() + term * outputs + start, filled, next);
        next = std::fill_n(next, lanes - filled, T{0});
      }
    }
  }
}

template <class T>
typename Engine<T>::Needs DenseMap<T>::needs() const {
  constexpr std::size_t most_frames = 16;
  return {{sizeof(T), shape_.parts * shape_.terms, false},
          {sizeof(T), out_stride_, true},
          most_frames,
          0,
          0,
          false,
          false,
          entries_.bytes()};
}

template <class T>
void DenseMap<T>::run(const Work<T>& work, const Team<T>& /*team*/) const {
  std::size_t first = 0;
  for (const std::size_t vectors : panels_) {
    const T* entries = entries_.data() + first * shape_.rows * shape_.terms;
    loops_->dense_panel(shape_, entries, first, vectors, work);
    first += vectors * 2 * loops_->width;
  }
}

template class DenseMap<float>;
template class DenseMap<double>;

}  // namespace mimofft::detail

#include "execute/executor.hpp"

#include <algorithm>
#include <cmath>

#include "base/checks.hpp"
#include "base/denormals.hpp"
#include "base/scratch_pool.hpp"
#include "base/thread_pool.hpp"
#include "execute/cost_model.hpp"
#include "execute/dense_map.hpp"
#include "execute/pipeline.hpp"
#include "execute/race.hpp"

namespace mimofft::detail {
namespace {

// Work is counted in bytes of samples in and out. Below these amounts, waking another thread or
// moving the data to its cache costs more than it saves.
constexpr std::size_t batch_bytes_per_thread = std::size_t{256} << 10;
constexpr std::size_t frame_bytes_per_thread = std::size_t{768} << 10;

// Scratch up to this size is touched ahead, so that a real-time caller meets no page fault.
constexpr std::size_t prefault_bytes = std::size_t{4} << 20;

/// Brings arrays of any layout to a Pipeline or a DenseMap, and shares the work among threads.
template <class T, template <class> class Engine>
class TypedExecutor final : public Executor {
 public:
  TypedExecutor(const InstructionSet& simd, const Table& table, const ExecutorOptions& options)
      : Executor({table.channels(), options.samples, options.dtype},
                 {table.signals(), options.size,
                  options.real_output ? options.dtype : as_complex(options.dtype)},
                 simd.name),
        engine_(loops_of<T>(simd), table, options),
        parts_(options.real_output ? 1 : 2),
        threads_(options.threads == 1 ? 1 : std::min(options.threads, processor_count())),
        in_size_(padded<T>(table.channels() * engine_.in_stride())),
        out_size_(padded<T>(table.signals() * engine_.out_stride())),
        scratch_size_(engine_.scratch_size() + engine_.most_frames() * (in_size_ + out_size_)),
        pool_(scratch_size_, threads_, [this](T* scratch) { prepare(scratch); }) {}

  void run(InputRows in, OutputRows out, const BatchAxis* axes, std::size_t rank) const override {
    std::size_t frames = 1;
    for (std::size_t axis = 0; axis < rank; ++axis) frames *= axes[axis].count;
    const BatchAxis last = rank > 0 ? axes[rank - 1] : BatchAxis{1, 0, 0};
    const auto run_frames = [&](std::size_t begin, std::size_t end, const Team<T>& team) {
      for (std::size_t frame = begin; frame < end;) {
        InputRows first_in = in;
        OutputRows first_out = out;
        BatchAxis stretch = last;
        stretch.count = std::min(engine_.most_frames(), end - frame);
        for (std::size_t axis = rank, rest = frame; axis-- > 0;) {
          const std::size_t index = axis == 0 ? rest : rest % axes[axis].count;
          first_in.data = advance(first_in.data, index, axes[axis].input_stride);
          first_out.data = advance(first_out.data, index, axes[axis].output_stride);
          if (axis + 1 == rank) stretch.count = std::min(stretch.count, last.count - index);
          if (axis > 0) rest /= axes[axis].count;
        }
        run_stretch(first_in, first_out, stretch, team);
        frame += stretch.count;
      }
    };

    const FlushDenormals flush;
    const std::size_t frame_bytes = (in_size_ + out_size_) * sizeof(T);
    const std::size_t within = std::min(threads_, frame_bytes / frame_bytes_per_thread);
    const std::size_t across =
        std::min({threads_, frames, frames * frame_bytes / batch_bytes_per_thread});
    if (std::max(within, across) <= 1) {
      const auto lease = pool_.take();
      T* scratch = lease->data();
      run_frames(0, frames, {&scratch, 1});
      return;
    }
    std::vector<typename ScratchPool<T>::Lease> leases;
    std::vector<T*> scratch;
    while (scratch.size() < std::max(within, across)) {
      scratch.push_back(leases.emplace_back(pool_.take())->data());
    }
    // Whole frames need no waiting between phases, so they go first. The team shares the rest.
    const std::size_t whole = within > 1 ? frames - frames % scratch.size() : frames;
    const std::size_t stretches = std::max(scratch.size(), whole / engine_.most_frames());
    const std::size_t tasks = std::min({whole, stretches, 16 * scratch.size()});
    for_each_task(scratch.size(), tasks, [&](std::size_t task, std::size_t member) {
      run_frames(whole * task / tasks, whole * (task + 1) / tasks, {&scratch[member], 1});
    });
    run_frames(whole, frames, {scratch.data(), within});
  }

  [[nodiscard]] bool allocates() const override { return engine_.allocates(); }

  [[nodiscard]] std::size_t bytes() const override {
    return engine_.bytes() + threads_ * scratch_size_ * sizeof(T);
  }

 private:
  static constexpr std::ptrdiff_t scalar = sizeof(T);

  void prepare(T* scratch) const {
    if (scratch_size_ * sizeof(T) <= prefault_bytes) std::fill_n(scratch, scratch_size_, T{0});
    engine_.prepare(scratch);
  }

  [[nodiscard]] bool is_packed(std::ptrdiff_t sample_stride, const Shape& shape) const {
    return size_of(shape.dtype) == parts_ * sizeof(T) &&
           sample_stride == static_cast<std::ptrdiff_t>(parts_) * scalar;
  }

  template <class Data>
  [[nodiscard]] Rows<Data> rows_of(const Frames<T>& frames, std::size_t frame) const {
    return {frames.row(frame, 0), frames.row_stride * scalar,
            static_cast<std::ptrdiff_t>(parts_) * scalar};
  }

  // Runs frames that lie evenly apart, through scratch where the engine cannot reach them.
  void run_stretch(const InputRows& in, const OutputRows& out, const BatchAxis& stretch,
                   const Team<T>& team) const {
    // If the first two frames are aligned, all are.
    const bool alone = stretch.count == 1;
    const bool reads =
        is_packed(in.sample_stride, input()) && engine_.can_read(in.data, in.row_stride) &&
        (alone || engine_.can_read(advance(in.data, 1, stretch.input_stride), in.row_stride));
    const bool writes =
        is_packed(out.sample_stride, output()) && engine_.can_write(out.data, out.row_stride) &&
        (alone || engine_.can_write(advance(out.data, 1, stretch.output_stride), out.row_stride));
    const auto count = [](std::size_t values) { return static_cast<std::ptrdiff_t>(values); };
    const auto spacing = count(in_size_ + out_size_);
    T* staging = team.scratch() + engine_.scratch_size();
    const Frames<T> staged_in{staging, count(engine_.in_stride()), spacing};
    const Frames<T> staged_out{staging + in_size_, count(engine_.out_stride()), spacing};

    Work<T> work{{staging, staged_in.row_stride, spacing}, staged_out, stretch.count};
    if (reads)
      work.in = {static_cast<const T*>(in.data), in.row_stride / scalar,
                 stretch.input_stride / scalar};
    if (writes)
      work.out = {static_cast<T*>(out.data), out.row_stride / scalar,
                  stretch.output_stride / scalar};
    for (std::size_t frame = 0; !reads && frame < stretch.count; ++frame) {
      copy_rows({advance(in.data, frame, stretch.input_stride), in.row_stride, in.sample_stride},
                rows_of<void>(staged_in, frame), input().rows, input().length, input().dtype,
                output().dtype);
    }
    engine_.run(work, team);
    for (std::size_t frame = 0; !writes && frame < stretch.count; ++frame) {
      copy_rows(
          rows_of<const void>(staged_out, frame),
          {advance(out.data, frame, stretch.output_stride), out.row_stride, out.sample_stride},
          output().rows, output().length, output().dtype);
    }
  }

  Engine<T> engine_;
  std::size_t parts_;  // Of one value in the engine's rows: 1 if real, 2 if complex
  std::size_t threads_;
  std::size_t in_size_;  // Of the room for staging one frame
  std::size_t out_size_;
  std::size_t scratch_size_;
  mutable ScratchPool<T> pool_;
};

template <class T>
std::unique_ptr<const Executor> make_typed(const Table& table, ExecutorOptions options) {
  const InstructionSet& simd = choose_instruction_set();
  if (!options.radices && DenseMap<T>::is_faster(loops_of<T>(simd), table, options)) {
    return std::make_unique<TypedExecutor<T, DenseMap>>(simd, table, options);
  }
  const auto make = [&] {
    return std::make_unique<TypedExecutor<T, Pipeline>>(simd, table, options);
  };
  if (options.effort == Effort::estimate || options.radices) return make();
  const bool patient = options.effort == Effort::patient;
  const std::vector<Radices> splits =
      rank_splits(loops_of<T>(simd), options, table.channels(), table.signals(), patient ? 32 : 8);
  return race(splits.size(), std::chrono::seconds(patient ? 30 : 3), [&](std::size_t rank) {
    options.radices = splits[rank];
    return make();
  });
}

}  // namespace

std::unique_ptr<const Executor> Executor::make(const Table& table, const ExecutorOptions& options) {
  ExecutorOptions checked = options;
  if (options.output == Domain::frequency) checked.size = table.all_harmonics().size();
  require_count("samples", checked.samples, max_length);
  require_count("size", checked.size, max_length);
  require_count("threads", checked.threads, max_channels);
  const bool in_time = options.input == Domain::time && options.output == Domain::time;
  if (options.real_output && !(is_real(options.dtype) && in_time)) {
    refuse("only real samples in time can give a real output in time");
  }
  const auto frame =
      static_cast<double>(table.channels() * checked.samples + table.signals() * checked.size);
  require_memory(3 * frame * static_cast<double>(size_of(options.dtype)), "the plan");
  return is_single(options.dtype) ? make_typed<float>(table, checked)
                                  : make_typed<double>(table, checked);
}

}  // namespace mimofft::detail

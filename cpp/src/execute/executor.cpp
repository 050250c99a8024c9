#include "execute/executor.hpp"

#include <algorithm>
#include <cmath>

#include "base/checks.hpp"
#include "base/denormals.hpp"
#include "base/scratch_pool.hpp"
#include "base/thread_pool.hpp"
#include "execute/dense_map.hpp"
#include "execute/engine_choice.hpp"
#include "execute/lane_pipeline.hpp"
#include "execute/race.hpp"
#include "execute/row_pipeline.hpp"
#include "fft/cost_model.hpp"
#include "simd/read_samples.hpp"

namespace mimofft::detail {
namespace {

// Work is counted in bytes of samples in and out. Below these amounts, waking another thread or
// moving the data to its cache costs more than it saves.
constexpr std::size_t batch_bytes_per_thread = std::size_t{256} << 10;
constexpr std::size_t frame_bytes_per_thread = std::size_t{768} << 10;

// Scratch up to this size is touched ahead, so that a real-time caller meets no page fault.
constexpr std::size_t prefault_bytes = std::size_t{4} << 20;

template <class T>
std::unique_ptr<const Engine<T>> make_engine(const InstructionSet& simd, const Table& table,
                                             const ExecutorOptions& options,
                                             const EngineChoice& choice) {
  const Loops<T>& loops = loops_of<T>(simd);
  if (choice.kind == EngineChoice::Kind::dense)
    return std::make_unique<DenseMap<T>>(loops, table, options);
  if (choice.kind == EngineChoice::Kind::rows)
    return std::make_unique<RowPipeline<T>>(loops, table, options);
  const Loops<T>& own = choice.lanes.width == loops.width ? loops : loops_of<T>(*simd.narrower);
  return std::make_unique<LanePipeline<T>>(own, table, options, choice.lanes);
}

/// Brings arrays of any layout to an Engine, and shares the work among threads.
template <class T>
class TypedExecutor final : public Executor {
 public:
  TypedExecutor(const InstructionSet& simd, const Table& table, const ExecutorOptions& options,
                const EngineChoice& choice)
      : Executor({table.channels(), options.samples, options.dtype},
                 {table.signals(), options.size,
                  options.real_output ? options.dtype : as_complex(options.dtype)},
                 simd),
        engine_(make_engine<T>(simd, table, options, choice)),
        needs_(engine_->needs()),
        parts_(options.real_output ? 1 : 2),
        threads_(options.threads == 1 ? 1 : std::min(options.threads, processor_count())),
        in_size_(padded<T>(table.channels() * needs_.in.stride)),
        out_size_(padded<T>(table.signals() * needs_.out.stride)),
        scratch_size_(needs_.scratch_size + needs_.most_frames * (in_size_ + out_size_)),
        pool_(scratch_size_, threads_, [this](T* scratch) { prepare(scratch); }) {}

  void run(InputRows in, Dtype stored, OutputRows out, const BatchAxis& batch) const override {
    const std::size_t frames = batch.count;
    const auto run_frames = [&](std::size_t begin, std::size_t end, const Team<T>& team) {
      for (std::size_t frame = begin; frame < end; frame += needs_.most_frames) {
        run_stretch(
            {advance(in.data, frame, batch.input_stride), in.row_stride, in.sample_stride}, stored,
            {advance(out.data, frame, batch.output_stride), out.row_stride, out.sample_stride},
            {std::min(needs_.most_frames, end - frame), batch.input_stride, batch.output_stride},
            frames, team);
      }
    };

    const FlushDenormals flush;
    const std::size_t frame_bytes = (in_size_ + out_size_) * sizeof(T);
    const std::size_t within =
        needs_.shares_frames ? std::min(threads_, frame_bytes / frame_bytes_per_thread) : 0;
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
    const std::size_t unit =
        whole >= 4 * scratch.size() * needs_.most_frames ? needs_.most_frames : 1;
    const std::size_t units = divide_up(whole, unit);
    const std::size_t tasks =
        std::min(units, (unit == needs_.most_frames ? 16 : 1) * scratch.size());
    for_each_task(scratch.size(), tasks, [&](std::size_t task, std::size_t member) {
      run_frames(units * task / tasks * unit, std::min(whole, units * (task + 1) / tasks * unit),
                 {&scratch[member], 1});
    });
    run_frames(whole, frames, {scratch.data(), within});
  }

  [[nodiscard]] bool allocates() const override { return needs_.allocates; }

  [[nodiscard]] std::size_t bytes() const override {
    return needs_.bytes + threads_ * scratch_size_ * sizeof(T);
  }

 private:
  static constexpr std::ptrdiff_t scalar = sizeof(T);

  void prepare(T* scratch) const {
    const bool small = scratch_size_ * sizeof(T) <= prefault_bytes;
    std::fill_n(scratch, small ? scratch_size_ : needs_.zeroed_size, T{0});
  }

  /// Whether the engine can use these rows where they lie.
  template <class Data>
  [[nodiscard]] bool reaches(const RowRule& rule, const Shape& shape, const Rows<Data>& rows,
                             std::size_t frames, std::ptrdiff_t frame_stride) const {
    const auto value = static_cast<std::ptrdiff_t>(parts_) * scalar;
    const bool spaced = shape.rows == 1 || !rule.fixed_stride ||
                        rows.row_stride == static_cast<std::ptrdiff_t>(rule.stride) * scalar;
    const std::uintptr_t row_step = shape.rows == 1 || rule.fixed_stride ? 0 : rows.row_stride;
    const std::uintptr_t steps = row_step | (frames == 1 ? 0 : std::uintptr_t(frame_stride));
    return size_of(shape.dtype) == parts_ * sizeof(T) && rows.sample_stride == value && spaced &&
           ((reinterpret_cast<std::uintptr_t>(rows.data) | steps) & (rule.alignment - 1)) == 0;
  }

  template <class Data>
  [[nodiscard]] Rows<Data> rows_of(const Frames<T>& frames, std::size_t frame) const {
    return {frames.row(frame, 0), frames.row_stride * scalar,
            static_cast<std::ptrdiff_t>(parts_) * scalar};
  }

  // Runs frames that lie evenly apart, through scratch where the engine cannot reach them.
  void run_stretch(const InputRows& in, Dtype stored, const OutputRows& out,
                   const BatchAxis& stretch, std::size_t all_frames, const Team<T>& team) const {
    const bool reads = stored == input().dtype &&
                       reaches(needs_.in, input(), in, stretch.count, stretch.input_stride);
    const bool writes = reaches(needs_.out, output(), out, stretch.count, stretch.output_stride);
    const auto count = [](std::size_t values) { return static_cast<std::ptrdiff_t>(values); };
    const auto spacing = count(in_size_ + out_size_);
    T* staging = team.scratch() + needs_.scratch_size;
    const Frames<T> staged_in{staging, count(needs_.in.stride), spacing};
    const Frames<T> staged_out{staging + in_size_, count(needs_.out.stride), spacing};

    Work<T> work{{staging, staged_in.row_stride, spacing}, staged_out, stretch.count};
    if (reads)
      work.in = {static_cast<const T*>(in.data), in.row_stride / scalar,
                 stretch.input_stride / scalar};
    if (writes)
      work.out = {static_cast<T*>(out.data), out.row_stride / scalar,
                  stretch.output_stride / scalar};
    for (std::size_t frame = 0; !reads && frame < stretch.count; ++frame) {
      read_samples(instruction_set(),
                   {advance(in.data, frame, stretch.input_stride), in.row_stride, in.sample_stride},
                   rows_of<void>(staged_in, frame), input().rows, input().length, stored,
                   output().dtype);
    }
    const auto is_dense = [](const Shape& shape, std::ptrdiff_t stride) {
      return static_cast<std::size_t>(stride) == shape.rows * shape.length * size_of(shape.dtype);
    };
    const std::size_t frame_bytes = (in_size_ + out_size_) * sizeof(T);
    work.streaming = all_frames * frame_bytes > l2_bytes &&
                     stretch.count * frame_bytes < l2_bytes / 2 && reads && writes &&
                     is_dense(input(), stretch.input_stride) &&
                     is_dense(output(), stretch.output_stride);
    engine_->run(work, team);
    for (std::size_t frame = 0; !writes && frame < stretch.count; ++frame) {
      copy_rows(
          rows_of<const void>(staged_out, frame),
          {advance(out.data, frame, stretch.output_stride), out.row_stride, out.sample_stride},
          output().rows, output().length, output().dtype);
    }
  }

  std::unique_ptr<const Engine<T>> engine_;
  typename Engine<T>::Needs needs_;
  std::size_t parts_;  // Of one value in the engine's rows: 1 if real, 2 if complex
  std::size_t threads_;
  std::size_t in_size_;  // Of the room for staging one frame
  std::size_t out_size_;
  std::size_t scratch_size_;
  mutable ScratchPool<T> pool_;
};

template <class T>
std::unique_ptr<const Executor> make_typed(const Table& table, const ExecutorOptions& options) {
  const InstructionSet& simd = choose_instruction_set();
  const bool patient = options.effort == Effort::patient;
  const std::size_t count = options.effort == Effort::estimate ? 1 : patient ? 32 : 6;
  const std::vector<EngineChoice> choices =
      options.engine ? std::vector{*options.engine} : rank_engines<T>(simd, table, options, count);
  return race(choices.size(), options.batch, std::chrono::seconds(patient ? 30 : 3),
              [&](std::size_t rank) {
                return std::make_unique<TypedExecutor<T>>(simd, table, options, choices[rank]);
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

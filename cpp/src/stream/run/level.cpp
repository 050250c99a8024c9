#include "stream/run/level.hpp"

#include <numeric>

#include "base/denormals.hpp"
#include "base/thread_pool.hpp"

namespace mimofft::detail {
namespace {

constexpr std::size_t values_per_step = 2048;

// A smaller job takes less time than waking a thread does.
constexpr std::size_t least_shared_steps = 256;

template <class Visit>
void for_each_tap(const Polyphase& filters, const Partitions& partitions, std::size_t row,
                  std::size_t partition, const Visit& visit) {
  if (filters.is_copy(row)) return;
  const std::size_t from = partitions.offset + partition * partitions.span;
  filters.for_each_tap(row, from, from + partitions.span,
                       [&](std::size_t q, std::size_t k, double tap) { visit(q, k - from, tap); });
}

}  // namespace

bool has_taps(const Polyphase& filters, const Partitions& partitions) {
  bool found = false;
  for (std::size_t row = 0; row < filters.rows_out() && !found; ++row) {
    for (std::size_t partition = 0; partition < partitions.count && !found; ++partition) {
      for_each_tap(filters, partitions, row, partition, [&](auto...) { found = true; });
    }
  }
  return found;
}

template <class T>
Level<T>::Tables::Tables(const Polyphase& filters, const Partitions& partitions, std::size_t block)
    : loops(choose_filter_loops<T>()),
      fft(loops, partitions.size),
      zeros(partitions.size + most_lanes) {
  for (std::size_t row = 0; row < filters.rows_out(); ++row) {
    const std::size_t before = sources.size();
    // The late partitions tend to be the small ones, and adding those first rounds least.
    for (std::size_t partition = partitions.count; partition-- > 0;) {
      std::vector<std::uint8_t> used(filters.rows_in());
      for_each_tap(filters, partitions, row, partition, [&](auto q, auto...) { used[q] = 1; });
      for (std::size_t q = 0; q < used.size(); ++q) {
        if (used[q] != 0) sources.push_back(partition * used.size() + q);
      }
    }
    if (sources.size() == before) continue;
    rows.push_back(row);
    ends.push_back(sources.size());
  }
  transform_taps(filters, partitions);
  schedule(filters, partitions, block);
}

template <class T>
void Level<T>::Tables::transform_taps(const Polyphase& filters, const Partitions& partitions) {
  const std::size_t size = partitions.size;
  const std::size_t strip = strip_vectors * loops.lanes;
  const double scale = 2 / static_cast<double>(size);
  weights = Buffer<T>(sources.size() * size);
  Scratch<T> frames(filters.rows_in() * size);
  for (std::size_t index = 0, term = 0; index < rows.size(); ++index) {
    for (std::size_t loaded = SIZE_MAX; term < ends[index]; ++term) {
      if (const std::size_t partition = sources[term] / filters.rows_in(); partition != loaded) {
        for_each_tap(filters, partitions, rows[index], partition, [&](auto q, auto k, double tap) {
          frames.data()[q * size + k] = static_cast<T>(scale * tap);
        });
        loaded = partition;
      }
      T* frame = frames.data() + sources[term] % filters.rows_in() * size;
      for (std::size_t slice = 0; slice < fft.slices(); ++slice) fft.forward(slice, frame, frame);
      for (std::size_t at = 0; at < size / 2; at += strip) {
        T* to = weights.data() + 2 * (at * sources.size() + term * strip);
        std::copy_n(frame + size / 2 + at, strip, std::copy_n(frame + at, strip, to));
      }
      std::fill_n(frame, size, 0);
    }
  }
}

template <class T>
void Level<T>::Tables::schedule(const Polyphase& filters, const Partitions& partitions,
                                std::size_t block) {
  const std::size_t ways = filters.ways_in();
  const std::size_t strip = 2 * strip_vectors * loops.lanes;
  periods_per_split = divide_up(values_per_step, ways * most_lanes) * most_lanes;
  strips = partitions.size / strip;
  strips_per_step = divide_up(values_per_step, sources.size() * strip);
  std::vector<bool> read(filters.rows_in());
  std::vector<bool> dealt(filters.channels);
  for (const std::size_t source : sources) {
    read[source % read.size()] = true;
    dealt[source % read.size() / ways] = ways > 1;
  }

  std::vector<double> costs;
  const auto add = [&](Stage stage, std::size_t row, std::size_t part, double cost) {
    if (tasks.at(stage).count++ == 0) tasks.at(stage).first = steps.size();
    steps.push_back({stage, static_cast<std::uint32_t>(row), static_cast<std::uint32_t>(part), 0});
    costs.push_back(cost);
  };
  for (std::size_t m = 0; m < dealt.size(); ++m) {
    for (std::size_t at = 0; dealt[m] && at < partitions.size; at += periods_per_split) {
      add(split, m, at, 2.0 * std::min(periods_per_split, partitions.size - at) * ways);
    }
  }
  for (std::size_t q = 0; q < read.size(); ++q) {
    for (std::size_t k = 0; read[q] && k < fft.slices(); ++k) add(forward, q, k, fft.work(k));
  }
  for (std::size_t at = 0; at < strips; at += strips_per_step) {
    add(multiply, 0, at, 0);
  }
  for (const std::size_t row : rows) {
    for (std::size_t k = fft.slices(); k-- > 0;) add(inverse, row, k, fft.work(k));
  }

  const double total = std::accumulate(costs.begin(), costs.end(), 0.0) / (1 - partitions.products);
  std::fill_n(&costs[tasks[multiply].first], tasks[multiply].count,
              total * partitions.products / static_cast<double>(tasks[multiply].count));
  const std::size_t blocks = partitions.hop / block;
  double done = 0;
  for (std::size_t k = 0; k < steps.size(); done += costs[k++]) {
    const double share = (done + costs[k] / 2) / total;
    steps[k].due = block * std::min(blocks - 1, static_cast<std::size_t>(share * blocks));
  }
  for (const Stage stage : {split, forward, multiply, inverse}) {
    tasks.at(stage).steps_each = stage == forward || stage == inverse ? fft.slices() : 1;
    tasks.at(stage).count /= tasks.at(stage).steps_each;
  }
}

template <class T>
Level<T>::Level(const Polyphase& filters, const Partitions& partitions, std::size_t block)
    : tables_(std::make_shared<Tables>(filters, partitions, block)),
      block_(block),
      hop_(partitions.hop),
      shift_(partitions.offset - 2 * (partitions.hop - block)),
      size_(partitions.size),
      stride_(padded<T>(size_ + most_lanes)),
      ways_(filters.ways_in()),
      rows_in_(filters.rows_in()),
      hops_per_span_(partitions.span / partitions.hop),
      kept_jobs_((partitions.count - 1) * hops_per_span_ + 1),
      spectra_(kept_jobs_ * rows_in_ * stride_),
      sources_(partitions.count * rows_in_),
      second_results_(hop_ > block_ ? filters.rows_out() * stride_ : 0),
      results_(second_results_ + filters.rows_out() * stride_) {}

template <class T>
std::size_t Level<T>::lookback() const {
  return (kept_jobs_ + 1) * hop_ - 3 * block_ + shift_ + size_;
}

template <class T>
T* Level<T>::spectra_of(std::int64_t job) {
  if (kept_jobs_ == 1) return spectra_.data();
  return spectra_.data() + (job - divide_down(job, kept_jobs_) * kept_jobs_) * rows_in_ * stride_;
}

template <class T>
void Level<T>::begin_job() {
  newest_ = spectra_of(job_);
  std::int64_t job = job_;
  for (std::size_t source = 0; source < sources_.size(); job -= hops_per_span_) {
    const T* spectra = spectra_of(job);
    for (std::size_t q = 0; q < rows_in_; ++q) {
      sources_[source++] = job < first_job_ ? zeros() : spectra + q * stride_;
    }
  }
}

template <class T>
void Level<T>::resume(const Input& input, std::size_t known) {
  first_job_ = divide_down(input.time - static_cast<std::int64_t>(known) + shift_, hop_) + 1;
  reading_ = divide_down(input.time + 2 * block_, hop_) - 1;
  for (job_ = std::max(first_job_, reading_ - kept_jobs_ + 1); job_ < reading_; ++job_) {
    newest_ = spectra_of(job_);
    for (std::size_t k = 0; k < tables_->tasks[multiply].first; ++k) {
      run_step(input, tables_->steps[k]);
    }
  }
  step_ = 0;
}

template <class T>
void Level<T>::work(const Input& input, std::int64_t elapsed) {
  const std::vector<Step>& steps = tables_->steps;
  if (step_ == 0) begin_job();
  if (input.threads > 1 && step_ == 0 && steps.back().due <= elapsed &&
      steps.size() >= least_shared_steps) {
    for (const Tasks& tasks : tables_->tasks) {
      for_each_task(input.threads, tasks.count, [&](std::size_t task, std::size_t /*member*/) {
        const FlushDenormals flush;
        const Step* own = &steps[tasks.first + task * tasks.steps_each];
        for (std::size_t k = 0; k < tasks.steps_each; ++k) run_step(input, own[k]);
      });
    }
    step_ = steps.size();
  }
  for (; step_ < steps.size() && steps[step_].due <= elapsed; ++step_)
    run_step(input, steps[step_]);
  if (step_ < steps.size()) return;
  step_ = 0;
  ++job_;
}

template <class T>
void Level<T>::run_step(const Input& input, const Step& step) {
  const Tables& tables = *tables_;
  const auto frame = [&] {
    const std::int64_t start = job_ * hop_ - shift_ - static_cast<std::int64_t>(size_) - input.time;
    return input.samples.row(step.row) + start * static_cast<std::ptrdiff_t>(ways_);
  };
  if (step.stage == split) {
    tables.loops.split(frame() + step.part * ways_, ways_,
                       std::min(tables.periods_per_split, size_ - step.part),
                       newest_ + step.row * ways_ * stride_ + step.part, stride_);
  } else if (step.stage == forward) {
    T* spectrum = newest_ + step.row * stride_;
    tables.fft.forward(step.part, ways_ > 1 ? spectrum : frame(), spectrum);
  } else if (step.stage == multiply) {
    tables.loops.sum_spectra({size_ / 2, tables.rows.size(), tables.rows.data(), tables.ends.data(),
                              tables.sources.data(), sources_.data(), tables.weights.data()},
                             step.part, std::min(tables.strips, step.part + tables.strips_per_step),
                             results_of(job_), stride_);
  } else {
    tables.fft.inverse(step.part, results_of(job_) + step.row * stride_);
  }
}

template class Level<float>;
template class Level<double>;

}  // namespace mimofft::detail

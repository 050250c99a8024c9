// The 4-way converter against direct filters with the same kernels. Prints a row per contender:
// dtype, block, samples a call, name, and nanoseconds per sample of each way.
#include <cstring>
#include <limits>
#include <memory>
#include <mimofft/mimofft.hpp>
#include <utility>

#include "contest.hpp"
#include "direct_filters.hpp"

#ifdef HAVE_LIQUID
#include <liquid/liquid.h>
#endif

namespace {

using namespace mimofft;
using direct::Form;
using direct::ways;

/// The same samples in both layouts, so that each contender gets the one that suits it.
template <class T>
struct Record {
  explicit Record(std::size_t length)
      : count(length),
        stride(length + 80),
        rows(noise<T>(ways * stride, 0)),
        outputs(ways * count) {
    for (std::size_t k = 0; k < ways * count; ++k)
      turns.push_back(rows[k % ways * stride + k / ways]);
  }

  std::size_t count;
  std::size_t stride;
  std::vector<T> rows;
  std::vector<T> turns;
  std::vector<T> outputs;
};

/// Kernels as `taps` weights for each phase and channel, without the zeros at either end. Outputs
/// come `delay` samples late.
struct Phases {
  explicit Phases(Kernels given)
      : kernels(std::move(given)), delay(kernels.lead() / ways), taps(kernels.length() / ways) {
    for (; is_zero(0); --taps) --delay;
    while (is_zero(taps - 1)) --taps;
  }

  [[nodiscard]] bool is_zero(std::size_t age) const {
    double sum = 0;
    for (std::size_t k = 0; k < ways * ways; ++k) sum += std::abs(weight(k / ways, k % ways, age));
    return sum == 0;
  }

  [[nodiscard]] double weight(std::size_t phase, std::size_t channel, std::size_t age) const {
    return kernels.tap(0, channel, phase + kernels.lead() + (age - delay) * ways).real();
  }

  Kernels kernels;
  std::size_t delay;
  std::size_t taps;
};

/// Keeps a history for a direct filter, and takes long chunks where they lie.
template <class T>
class DirectStream {
 public:
  DirectStream(const Phases& phases, direct::Filter<T> filter)
      : filter_(filter), taps_(phases.taps), weights_(ways * ways * taps_), history_(ways * room) {
    for (std::size_t j = 0; j < weights_.size(); ++j) {
      const std::size_t r = j % ways;
      const std::size_t m = j / ways % ways;
      const std::size_t k = j / ways / ways;
      const std::size_t at = filter.form == Form::along_time ? (m * taps_ + k) * ways + r
                             : filter.form == Form::by_dots  ? (r * taps_ + k) * ways + m
                                                             : j;
      weights_[at] = static_cast<T>(phases.weight(r, m, taps_ - 1 - k));
    }
  }

  void run(Record<T>& record, std::size_t chunk) {
    for (std::size_t n = 0; n < record.count; n += chunk) {
      T* x = &record.outputs[n * ways];
      if (filter_.form == Form::along_time) {
        process<ways, 1>(&record.rows[n], record.stride, chunk, x);
      } else {
        process<1, ways>(&record.turns[n * ways], 0, chunk, x);
      }
    }
  }

 private:
  static constexpr std::size_t room = 272;

  template <std::size_t Rows, std::size_t Step>
  void process(const T* y, std::size_t stride, std::size_t count, T* x) {
    const std::size_t past = taps_ - 1;
    const auto keep = [&](const T* from, std::size_t from_stride, std::size_t at, std::size_t n) {
      for (std::size_t m = 0; m < Rows; ++m) {
        std::memmove(&history_[m * room + at * Step], from + m * from_stride, n * Step * sizeof(T));
      }
    };
    const std::size_t head = count > 128 ? 32 : count;
    if (start_ + past + head > room)
      keep(&history_[std::exchange(start_, 0) * Step], room, 0, past);
    keep(y, stride, start_ + past, head);
    filter_.run(weights_.data(), taps_, &history_[start_ * Step], room, head, x);
    start_ += head;
    if (head == count) return;
    filter_.run(weights_.data(), taps_, y + (head - past) * Step, stride, count - head,
                x + head * ways);
    keep(y + (count - past) * Step, stride, start_ = 0, past);
  }

  direct::Filter<T> filter_;
  std::size_t taps_;
  std::vector<T> weights_;
  std::vector<T> history_;
  std::size_t start_ = 0;
};

const direct::Set& direct_set() {
#ifdef __x86_64__
  const std::string name = instruction_set();
  if (name == "avx512") return direct::avx512;
  if (name == "avx2") return direct::avx2;
#endif
  return direct::baseline;
}

#ifdef HAVE_LIQUID
/// Each phase is one filter over the interleaved samples that keeps every fourth result.
Contender liquid(const Phases& phases, Record<float>& record) {
  std::vector<std::shared_ptr<dotprod_rrrf_s>> filters;
  const std::size_t length = ways * phases.taps;
  for (std::size_t r = 0; r < ways; ++r) {
    std::vector<float> h(length);
    for (std::size_t j = 0; j < length; ++j) {
      h[j] = static_cast<float>(phases.weight(r, j % ways, phases.taps - 1 - j / ways));
    }
    filters.emplace_back(dotprod_rrrf_create(h.data(), length), dotprod_rrrf_destroy);
  }
  const std::shared_ptr<windowf_s> window(windowf_create(length), windowf_destroy);
  return {"liquid-dsp", [=, &record] {
            for (std::size_t at = 0; at < record.turns.size(); at += ways) {
              float* latest = nullptr;
              windowf_write(window.get(), &record.turns[at], ways);
              windowf_read(window.get(), &latest);
              for (std::size_t r = 0; r < ways; ++r) {
                dotprod_rrrf_execute(filters[r].get(), latest, &record.outputs[at + r]);
              }
            }
          }};
}
#endif

template <class T>
void compare(Stream& stream, const char* block, bool by_blocks) {
  Record<T> record((8192 / stream.block() + 1) * stream.block());
  const std::size_t chunk = by_blocks ? stream.block() : record.count;
  const Phases phases(stream.kernels());
  const auto ours = [&](bool planar_rows) {
    std::size_t written = 0;
    for (std::size_t n = 0; n < record.count; n += chunk) {
      written +=
          stream.process(planar_rows ? strided(&record.rows[n], ways, chunk, record.stride, 1)
                                     : interleaved(&record.turns[n * ways], ways, chunk),
                         planar(&record.outputs[written], 1, ways * chunk));
    }
    return written;
  };
  stream.reset();
  const std::size_t written = ours(true);
  const std::vector<T> expected = record.outputs;

  std::vector<Contender> all;
  const auto enter = [&](Contender peer) {
    std::fill(record.outputs.begin(), record.outputs.end(), 0);
    peer.run();
    require_same(peer.name, &record.outputs[ways * phases.delay], expected.data(),
                 written - ways * phases.delay, 20 * std::numeric_limits<T>::epsilon());
    all.push_back(std::move(peer));
  };
  const auto enter_direct = [&](const direct::Filters<T>& filters) {
    for (const auto filter : filters.all) {
      enter({filter.name,
             [&, own = DirectStream<T>(phases, filter)]() mutable { own.run(record, chunk); }});
    }
  };
  if constexpr (std::is_same_v<T, float>) {
    enter_direct(direct_set().floats);
#ifdef HAVE_LIQUID
    enter(liquid(phases, record));
#endif
  } else {
    enter_direct(direct_set().doubles);
  }
  all.push_back({"mimofft rows", [&] { ours(true); }});
  all.push_back({"mimofft interleaved", [&] { ours(false); }});
  race(all);
  for (const Contender& one : all) {
    std::printf("float%zu,%s,%s,%s,%g\n", 8 * sizeof(T), block, by_blocks ? "block" : "long",
                one.name.c_str(), 1e9 * one.best / static_cast<double>(record.count));
  }
}

template <class T>
void measure() {
  const System converter{
      {1}, {1.02 * delay(-1.03 / 4)}, {0.98 * delay(-1.97 / 4)}, {1.01 * delay(-3.017 / 4)}};
  StreamOptions options;
  options.dtype = planar<T>(nullptr, 0, 0).dtype;
  options.attenuation = options.dtype == Dtype::float32 ? 100 : 120;
  for (const std::size_t block : {1, 4, 16, 64, 0}) {
    options.block = block == 0 ? std::nullopt : std::optional(block);
    Stream stream(converter, options);
    for (const bool by_blocks : {false, true}) {
      compare<T>(stream, block == 0 ? "default" : std::to_string(block).c_str(), by_blocks);
    }
  }
}

}  // namespace

int main() {  // NOLINT(bugprone-exception-escape)
  measure<double>();
  measure<float>();
}

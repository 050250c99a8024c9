// The public classes on several threads at once. It is meant to run under ThreadSanitizer too.
#include <atomic>
#include <cstring>
#include <future>
#include <string>
#include <thread>

#include "check.hpp"
#include "mimofft/mimofft.h"
#include "signals.hpp"

namespace {

using namespace mimofft;
using signals::capture;
using signals::converter;
using signals::error;
using signals::tone;

/// Whether `holds(thread)` is true on each of four threads.
template <class Claim>
bool on_all_threads(const Claim& holds) {
  std::array<std::future<bool>, 4> results;
  for (int thread = 0; thread < 4; ++thread) {
    results.at(thread) = std::async(std::launch::async, holds, thread);
  }
  return std::all_of(results.begin(), results.end(), [](auto& result) { return result.get(); });
}

bool recovers(const Plan& plan, int harmonic, int calls) {
  const double f = harmonic / static_cast<double>(plan.samples());
  const std::vector<double> y = capture(f, plan.samples());
  std::vector<double> x(plan.size());
  for (int call = 0; call < calls; ++call) {
    plan.execute(interleaved(y.data(), 4, plan.samples()), planar(x.data(), 1, x.size()));
    if (error(x.data(), 0, x.size(), [&](double j) { return tone(f, j / 4); }) > 1e-10)
      return false;
  }
  return true;
}

StreamOptions small_block() {
  StreamOptions options;
  options.block = 16;
  return options;
}

void one_plan_for_all() {
  const Plan plan(converter(), 120);
  CHECK(on_all_threads([&](int thread) { return recovers(plan, 50 * thread + 1, 50); }));
}

void one_threaded_plan_for_all() {
  PlanOptions options;
  options.threads = 2;
  const Plan plan(converter(), 1 << 15, options);
  CHECK(on_all_threads([&](int thread) { return recovers(plan, thread + 1, 2); }));
}

void planning_while_wisdom_changes() {
  const System system = converter();
  CHECK(on_all_threads([&](int thread) {
    bool right = true;
    for (std::size_t samples = 20; samples < 30; ++samples) {
      right = right && recovers(Plan(system, samples + thread), 7, 1);
      const std::string wisdom = export_wisdom();
      if (thread == 0) forget_wisdom();
      right = right && import_wisdom(wisdom);
    }
    return right;
  }));
}

void a_stream_each() {
  const System system = converter();
  const std::vector<double> y = capture(1.3, 500);
  Stream alone(system, small_block());
  const std::vector<double> expected = signals::stream_all(alone, y, 500);
  CHECK(on_all_threads([&](int thread) {
    Stream stream(system, small_block());
    return signals::stream_all(stream, y, thread + 1) == expected;
  }));
}

// The hand-over that docs/embedding.md shows. The tone repeats with each chunk.
void recalibration() {
  constexpr std::size_t chunk = 20;
  Stream stream(converter(), small_block());
  std::atomic<Stream*> offered{nullptr};
  auto calibrator = std::async(std::launch::async, [&] {
    for (const double gain : {2.0, 4.0, 8.0}) {
      Stream fresh(converter(gain), small_block());
      offered = &fresh;
      while (offered != nullptr) std::this_thread::yield();
    }
  });

  const std::vector<double> y = capture(1.35, chunk);
  std::vector<double> x(stream.max_output_size(chunk));
  double gain = 1;
  double worst = 0;
  for (std::size_t calls = 0, total = 0; gain < 8; ++calls) {
    if (Stream* fresh = offered; fresh != nullptr && calls > 5) {
      stream.swap_design(*fresh);
      offered = nullptr;
      gain *= 2;
    }
    const std::size_t count =
        stream.process(interleaved(y.data(), 4, chunk), planar(x.data(), 1, x.size()));
    const auto expected = [&](double k) { return tone(1.35, (total % 80 + k) / 4) / gain; };
    if (calls > 5) worst = std::max(worst, error(x.data(), 0, count, expected));
    total += count;
  }
  calibrator.get();
  CHECK(worst > 0 && worst < 1e-6);
}

void each_thread_has_its_last_error() {
  CHECK(on_all_threads([](int thread) {
    const std::size_t channels = 5000 + thread;
    const std::string words = std::to_string(channels);
    bool own = true;
    for (int call = 0; call < 100; ++call) {
      mimofft_system* system = nullptr;
      mimofft_system_create(channels, 1, &system);
      std::this_thread::yield();
      own = own && std::strstr(mimofft_last_error(), words.c_str()) != nullptr;
    }
    return own;
  }));
}

}  // namespace

int main() {
  return check::run({one_plan_for_all, one_threaded_plan_for_all, planning_while_wisdom_changes,
                     a_stream_each, recalibration, each_thread_has_its_last_error});
}

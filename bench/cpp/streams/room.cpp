// 8 channels to 3 signals through 100,000 taps, in blocks of 128. Prints rows of a name and
// microseconds a block: the processor time of the whole process for each contender, and then the
// spread of the stream's blocks.
#include <array>
#include <ctime>
#include <mimofft/mimofft.hpp>
#include <numeric>

#include "contest.hpp"

#ifdef HAVE_ZITA_CONVOLVER
#include <unistd.h>
#include <zita-convolver.h>
#endif

namespace {

using namespace mimofft;

constexpr std::size_t channels = 8;
constexpr std::size_t signals = 3;
constexpr std::size_t taps = 100'000;
constexpr std::size_t block = 128;
constexpr std::size_t blocks = 2048;
constexpr std::size_t rounds = 10;
constexpr int turns = 3;

/// Takes a block of rows, and writes one.
using Process = std::function<void(const float*, float*)>;

double processor_time(const Process& process, const std::vector<float>& y, std::vector<float>& x) {
  const std::clock_t start = std::clock();
  for (std::size_t k = 0; k < blocks; ++k)
    process(&y[k * channels * block], &x[k * signals * block]);
  return 1e6 * static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC / blocks;
}

#ifdef HAVE_ZITA_CONVOLVER
Process zita(std::vector<float> all_taps, unsigned largest, unsigned options) {
  const auto convolver = std::make_shared<Convproc>();
  convolver->set_options(options);
  int failed = convolver->configure(channels, signals, taps, block, block, largest, 1);
  for (std::size_t pair = 0; pair < signals * channels; ++pair) {
    failed += convolver->impdata_create(pair % channels, pair / channels, 1, &all_taps[pair * taps],
                                        0, taps);
  }
  if (failed != 0 || convolver->start_process(0, SCHED_OTHER) != 0) {
    throw std::runtime_error("zita-convolver did not start");
  }
  usleep(300'000);  // It gives wrong results until its threads are up, and does not say when.
  return [convolver](const float* y, float* x) {
    for (std::size_t m = 0; m < channels; ++m)
      std::copy_n(y + m * block, block, convolver->inpdata(m));
    convolver->process(true);
    for (std::size_t r = 0; r < signals; ++r)
      std::copy_n(convolver->outdata(r), block, x + r * block);
  };
}
#endif

void print_spread(const Process& process, const std::vector<float>& y, std::vector<float>& x) {
  std::vector<double> times(rounds * blocks);
  for (std::size_t k = 0; k < times.size(); ++k) {
    times[k] = 1e6 * seconds([&] { process(&y[k % blocks * channels * block], x.data()); });
  }
  // The schedule repeats, and the machine's interruptions do not.
  double heaviest = 0;
  for (std::size_t k = 0; k < blocks; ++k) {
    std::array<double, rounds> own{};
    for (std::size_t round = 0; round < rounds; ++round) own.at(round) = times[round * blocks + k];
    std::sort(own.begin(), own.end());
    heaviest = std::max(heaviest, own[rounds / 2]);
  }
  std::printf("heaviest,%g\n", heaviest);
  std::sort(times.begin(), times.end());
  std::printf("mean,%g\n99.9%%,%g\n",
              std::accumulate(times.begin(), times.end(), 0.0) / static_cast<double>(times.size()),
              times[times.size() - times.size() / 1000]);
}

}  // namespace

int main() {  // NOLINT(bugprone-exception-escape)
  const std::vector<float> all_taps = noise<float>(signals * channels * taps, 1);
  const std::vector<float> y = noise<float>(blocks * channels * block, 2);
  KernelOptions options;
  options.block = block;
  options.dtype = Dtype::float32;
  Stream stream = Stream::from_kernels(
      Kernels(std::vector<double>(all_taps.begin(), all_taps.end()), signals, channels), options);
  const Process ours = [&](const float* in, float* out) {
    stream.process(planar(in, channels, block), planar(out, signals, block));
  };
  std::vector<float> expected(blocks * signals * block);
  processor_time(ours, y, expected);
  std::vector<float> x(expected.size());

  std::vector<std::pair<std::string, Process>> all{{"mimofft", ours}};
#ifdef HAVE_ZITA_CONVOLVER
  for (const unsigned largest : {4096U, 8192U}) {
    for (const bool vectors : {false, true}) {
      const std::string name = "zita " + std::to_string(largest) + (vectors ? " vector mode" : "");
      const unsigned flags = vectors ? Convproc::OPT_FFTW_MEASURE | Convproc::OPT_VECTOR_MODE
                                     : Convproc::OPT_FFTW_MEASURE;
      all.emplace_back(name, zita(all_taps, largest, flags));
      processor_time(all.back().second, y, x);
      require_same(name, x.data(), expected.data(), x.size(), 1e-5);
    }
  }
#endif
  for (int turn = 0; turn < turns; ++turn) {
    for (const auto& [name, process] : all)
      std::printf("%s,%g\n", name.c_str(), processor_time(process, y, x));
  }
  print_spread(ours, y, x);
}

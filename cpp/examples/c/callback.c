/* An audio callback with two seconds of reverberation: 8 microphones to 3 signals through 96,000
   taps each, 128 frames at a time. A loop stands in for the sound card. It sends in clicks, checks
   that their echoes come out, and reports how much of each block's time the callback took. */
#include <math.h>
#include <mimofft/mimofft.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { CHANNELS = 8, SIGNALS = 3, TAPS = 96000, FRAMES = 128, BLOCKS = 1500, CLICK_EVERY = 5000 };
static const double rate = 48000;

static void check(mimofft_status status) {
  if (status == MIMOFFT_OK) return;
  fprintf(stderr, "mimofft: %s\n", mimofft_last_error());
  exit(EXIT_FAILURE);
}

static double room(size_t signal, size_t channel, long tap) {
  if (tap < 0 || tap >= TAPS) return 0;
  const double t = (double)tap / rate;
  return exp(-3 * t) * cos((double)(1 + signal * CHANNELS + channel) * 1000 * t * (1 + t));
}

/* All that is slow happens here, before the sound starts. */
static mimofft_stream* create_stream(void) {
  double* taps = malloc(sizeof *taps * SIGNALS * CHANNELS * TAPS);
  if (taps == NULL) exit(EXIT_FAILURE);
  for (size_t pair = 0; pair < (size_t)SIGNALS * CHANNELS; ++pair) {
    for (long k = 0; k < TAPS; ++k)
      taps[pair * TAPS + k] = room(pair / CHANNELS, pair % CHANNELS, k);
  }
  const mimofft_kernels kernels = {
      .taps = taps, .inputs = SIGNALS, .channels = CHANNELS, .length = TAPS};
  const mimofft_stream_options options = {.rate = rate, .block = FRAMES, .dtype = MIMOFFT_FLOAT32};
  mimofft_stream* stream;
  check(mimofft_stream_from_kernels(&kernels, &options, &stream));
  free(taps);
  return stream;
}

/* Takes no lock, makes no system call and allocates nothing. The kernels do not look ahead, so each
   block of samples gives its own block of outputs at once. */
static int callback(const float* input, float* output, size_t frames, void* stream) {
  const mimofft_layout in = {MIMOFFT_FLOAT32, CHANNELS, frames, 1, CHANNELS}; /* Interleaved */
  const mimofft_layout out = {MIMOFFT_FLOAT32, SIGNALS, frames, 1, SIGNALS};
  size_t written;
  return mimofft_stream_process(stream, input, in, output, out, &written) == MIMOFFT_OK &&
         written == frames;
}

int main(void) {
  mimofft_stream* stream = create_stream();
  mimofft_stream_info info;
  check(mimofft_stream_get_info(stream, &info));
  int sound = info.realtime_safe && info.block == FRAMES;

  double error = 0, total = 0, longest = 0;
  for (long first = 0; sound && first < (long)BLOCKS * FRAMES; first += FRAMES) {
    float input[FRAMES * CHANNELS] = {0}, output[FRAMES * SIGNALS];
    for (long m = 0; m < CHANNELS; ++m) {
      const long at = m * CLICK_EVERY - first;
      if (at >= 0 && at < FRAMES) input[at * CHANNELS + m] = 1;
    }
    const clock_t start = clock();
    sound = callback(input, output, FRAMES, stream);
    const double load = (double)(clock() - start) / CLOCKS_PER_SEC * rate / FRAMES;
    total += load;
    longest = fmax(longest, load);
    for (long k = 0; sound && k < (long)FRAMES * SIGNALS; ++k) {
      double echoes = 0;
      for (long m = 0; m < CHANNELS; ++m)
        echoes += room(k % SIGNALS, m, first + k / SIGNALS - m * CLICK_EVERY);
      error += pow(output[k] - echoes, 2) / (BLOCKS * FRAMES * SIGNALS);
    }
  }
  printf("The callback took %.1f%% of its time on average, and %.1f%% at most; RMS error %.1e\n",
         100 * total / BLOCKS, 100 * longest, sqrt(error));
  mimofft_stream_destroy(stream);
  return sound && sqrt(error) < 1e-6 ? EXIT_SUCCESS : EXIT_FAILURE;
}

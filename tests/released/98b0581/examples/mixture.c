/* Two microphones each hear two sources, one of them with a delay. This separates the sources in
   chunks, as an audio callback would, and takes them from 48 kHz to 44.1 kHz on the way. */
#include <math.h>
#include <mimofft/mimofft.h>
#include <stdio.h>
#include <stdlib.h>

enum { CHUNK = 480, CHUNKS = 100 };
static const double rate = 48000, output_rate = 44100, leak = 0.4, lag = 0.26e-3;

static void check(mimofft_status status) {
  if (status == MIMOFFT_OK) return;
  fprintf(stderr, "mimofft: %s\n", mimofft_last_error());
  exit(EXIT_FAILURE);
}

static double source(size_t index, double t) {
  return sin(2 * acos(-1.0) * (index == 0 ? 440.1 : 17321.7) * t);
}

static mimofft_stream* create_stream(void) {
  mimofft_system* system;
  check(mimofft_system_create(2, 2, &system));
  for (size_t m = 0; m < 2; ++m) {
    check(mimofft_system_add_delay(system, m, m, 1, 0));
    check(mimofft_system_add_delay(system, m, 1 - m, leak, lag));
  }
  const mimofft_interval band = {MIMOFFT_ALL_INPUTS, -20000, 20000};
  const mimofft_stream_options options = {.rate = rate,
                                          .output_rate = output_rate,
                                          .band = &band,
                                          .band_count = 1,
                                          .attenuation = 110,
                                          .block = CHUNK,
                                          .dtype = MIMOFFT_FLOAT32};
  mimofft_stream* stream;
  check(mimofft_stream_create(system, &options, &stream));
  mimofft_system_destroy(system);
  return stream;
}

int main(void) {
  mimofft_stream* stream = create_stream();
  mimofft_stream_info info;
  size_t room;
  check(mimofft_stream_get_info(stream, &info));
  check(mimofft_stream_max_output_size(stream, CHUNK, &room));
  float y[2 * CHUNK];
  float* x = malloc(2 * room * sizeof *x);
  if (x == NULL) return EXIT_FAILURE;
  const mimofft_layout in = {MIMOFFT_FLOAT32, 2, CHUNK, 1, 2}; /* Interleaved */
  const mimofft_layout out = {MIMOFFT_FLOAT32, 2, room, 1, 2};

  double error = 0;
  size_t total = 0;
  for (size_t chunk = 0; chunk < CHUNKS; ++chunk) {
    for (size_t p = 0; p < CHUNK; ++p) {
      const double t = (double)(chunk * CHUNK + p) / rate;
      for (size_t m = 0; m < 2; ++m)
        y[2 * p + m] = (float)(source(m, t) + leak * source(1 - m, t - lag));
    }
    size_t written;
    check(mimofft_stream_process(stream, y, in, x, out, &written));
    for (size_t k = 0; k < written; ++k, ++total) {
      for (size_t r = 0; r < 2 && total >= info.unreliable; ++r) {
        error = fmax(error, fabs(x[2 * k + r] - source(r, (double)total / output_rate)));
      }
    }
  }
  size_t rest;
  check(mimofft_stream_flush(stream, x, out, &rest));
  printf("mimofft %s: %zu outputs, latency %zu samples, largest error %.1e\n", mimofft_version(),
         total + rest, info.latency, error);
  free(x);
  mimofft_stream_destroy(stream);
  return total + rest == 44100 && error > 0 && error < 3e-6 ? EXIT_SUCCESS : EXIT_FAILURE;
}

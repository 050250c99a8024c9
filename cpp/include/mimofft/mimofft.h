#ifndef MIMOFFT_H
#define MIMOFFT_H

/* The C interface. The C++ headers beside this one say more about what each value means. */

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum mimofft_status {
  MIMOFFT_OK = 0,
  MIMOFFT_INVALID_ARGUMENT = 1, /* Also an attenuation that cannot be reached */
  MIMOFFT_SINGULAR_SYSTEM = 2,
  MIMOFFT_OUT_OF_MEMORY = 3,
  MIMOFFT_OTHER_ERROR = 4
} mimofft_status;

/* Why this thread's latest failed call failed. Valid until its next failure. */
const char* mimofft_last_error(void);

/* Such as "1.2.3". */
const char* mimofft_version(void);

/* A complex value is its real part followed by its imaginary part. */
enum { MIMOFFT_FLOAT64 = 0, MIMOFFT_FLOAT32 = 1, MIMOFFT_COMPLEX128 = 2, MIMOFFT_COMPLEX64 = 3 };

/* For the layout of samples alone: any plan or stream reads them, unscaled. */
enum { MIMOFFT_INT8 = 4, MIMOFFT_INT16 = 5 };

enum { MIMOFFT_ESTIMATE = 0, MIMOFFT_MEASURE = 1, MIMOFFT_PATIENT = 2 };

/* How an array holds its rows. Strides count values: (length, 1) for one row after the other, and
   (1, rows) for interleaved rows. */
typedef struct mimofft_layout {
  int dtype;
  size_t rows;
  size_t length;
  ptrdiff_t row_stride;
  ptrdiff_t sample_stride;
} mimofft_layout;

enum { MIMOFFT_ALL_INPUTS = -1 };

/* Frequencies that an input contains, both ends included. An input's intervals are joined. */
typedef struct mimofft_interval {
  int input;
  double low;
  double high;
} mimofft_interval;

/* A regularization or a prior: `function`, or `value` if that is NULL. The function is called only
   while a plan or a stream is being created. */
typedef struct mimofft_weight {
  double value;
  double (*function)(double frequency, size_t input, void* context);
  void* context;
} mimofft_weight;

/* ---- Wisdom: what FFTW has measured, as text. ---- */

/* `needed` receives the size, with the closing zero. Pass NULL for `text` to learn only that. */
mimofft_status mimofft_wisdom_export(char* text, size_t room, size_t* needed);
/* Text that is damaged, or from another build of FFTW, is an invalid argument. */
mimofft_status mimofft_wisdom_import(const char* text);
mimofft_status mimofft_wisdom_forget(void);

/* ---- Systems. Every entry starts as 0, and each call adds a term to one. ---- */

typedef struct mimofft_system mimofft_system;

/* Writes the real and the imaginary part of the gain at a frequency; NaN if it is not known. */
typedef void (*mimofft_response)(double frequency, double gain[2], void* context);

mimofft_status mimofft_system_create(size_t channels, size_t inputs, mimofft_system** system);
void mimofft_system_destroy(mimofft_system* system);

/* gain * x(t - tau) */
mimofft_status mimofft_system_add_delay(mimofft_system* system, size_t channel, size_t input,
                                        double gain, double tau);
mimofft_status mimofft_system_add_derivative(mimofft_system* system, size_t channel, size_t input,
                                             double gain, int order);
/* Tap k acts at time k / rate. The taps are copied. */
mimofft_status mimofft_system_add_fir(mimofft_system* system, size_t channel, size_t input,
                                      const double* taps, size_t count, double rate);
/* The same for `count` complex taps. */
mimofft_status mimofft_system_add_complex_fir(mimofft_system* system, size_t channel, size_t input,
                                              const double* taps, size_t count, double rate);
/* A smooth curve through `count` complex `values`. A `tolerance` of 0 leaves only their noise. */
mimofft_status mimofft_system_add_fitted(mimofft_system* system, size_t channel, size_t input,
                                         const double* frequencies, const double* values,
                                         size_t count, double tolerance);
/* `response` is called only while a plan or a stream is being created from the system. */
mimofft_status mimofft_system_add_response(mimofft_system* system, size_t channel, size_t input,
                                           mimofft_response response, void* context);

/* ---- Plans, for periodic signals. Many threads may execute one at once. ---- */

typedef struct mimofft_plan mimofft_plan;

/* A field that is 0 takes its default. */
typedef struct mimofft_plan_options {
  size_t size;
  const mimofft_interval* band;
  size_t band_count;
  double rate;
  double period;
  int dtype;
  double regularization;
  const double* noise; /* One variance per channel */
  int effort;
  size_t threads;
  const double* covariance; /* In place of `noise`: M x M complex values, by rows */
  const mimofft_weight* prior;
  const mimofft_weight* regularization_by_frequency;
  const mimofft_system* postfilter; /* Of one input, and one channel for all signals or for each */
  const double* snr;                /* A pointer, since 0 dB is a value like any other */
  size_t batch;                     /* About how many frames a call will bring */
} mimofft_plan_options;

typedef struct mimofft_plan_info {
  size_t size;
  int output_dtype;
  double amplification;
  int realtime_safe;
  size_t harmonics; /* How many all inputs have together */
} mimofft_plan_info;

/* Frames that lie evenly apart, going in and coming out. Strides count values. */
typedef struct mimofft_batch {
  size_t frames;
  ptrdiff_t input_stride;
  ptrdiff_t output_stride;
} mimofft_batch;

/* `options` may be NULL. The system may be destroyed afterwards. */
mimofft_status mimofft_plan_create(const mimofft_system* system, size_t samples,
                                   const mimofft_plan_options* options, mimofft_plan** plan);
void mimofft_plan_destroy(mimofft_plan* plan);
mimofft_status mimofft_plan_get_info(const mimofft_plan* plan, mimofft_plan_info* info);
mimofft_status mimofft_plan_execute(const mimofft_plan* plan, const void* samples,
                                    mimofft_layout in, void* signals, mimofft_layout out);

/* The layouts describe the batch's first frame. A `batch` of NULL is one frame. */
mimofft_status mimofft_plan_execute_batch(const mimofft_plan* plan, const void* samples,
                                          mimofft_layout in, void* signals, mimofft_layout out,
                                          const mimofft_batch* batch);
/* Writes one complex value for each input and each of the plan's harmonics. */
mimofft_status mimofft_plan_coefficients(const mimofft_plan* plan, const void* samples,
                                         mimofft_layout in, void* values, mimofft_layout out,
                                         const mimofft_batch* batch);
/* The conjugate transpose of `execute`. Both arrays have the output's dtype. */
mimofft_status mimofft_plan_adjoint(const mimofft_plan* plan, const void* signals,
                                    mimofft_layout in, void* samples, mimofft_layout out,
                                    const mimofft_batch* batch);

/* These write one value for each harmonic, each of the L bins, and each input. */
mimofft_status mimofft_plan_harmonics(const mimofft_plan* plan, int64_t* values, size_t room);
mimofft_status mimofft_plan_condition(const mimofft_plan* plan, double* values, size_t room);
mimofft_status mimofft_plan_noise_gain(const mimofft_plan* plan, double* values, size_t room);

/* ---- Streams, for signals that are not periodic. One thread at a time may use one. ---- */

typedef struct mimofft_stream mimofft_stream;

/* A field that is 0 takes its default. */
typedef struct mimofft_stream_options {
  double rate;
  double output_rate;
  const mimofft_interval* band;
  size_t band_count;
  double attenuation;
  size_t block;
  int dtype;
  double regularization;
  size_t threads;
  const double* noise;      /* One variance per channel */
  const double* covariance; /* In place of `noise`: M x M complex values, by rows */
  const mimofft_weight* psd;
  const double* snr; /* Pointers, since 0 is a value like any other */
  const size_t* latency;
  const mimofft_interval* keep;
  size_t keep_count;
  const mimofft_system* postfilter; /* As for a plan */
  /* Called now and then during a long design. Anything but 0 ends it with MIMOFFT_OTHER_ERROR. */
  int (*progress)(double share, void* context);
  void* progress_context;
} mimofft_stream_options;

/* x[r, j] is the sum over m and p of taps[r][m][j * down + lead - p * up] * y[m, p]. */
typedef struct mimofft_kernels {
  const double* taps; /* inputs x channels x length values; pairs if `is_complex` */
  size_t inputs;
  size_t channels;
  size_t length;
  size_t up;   /* 0 means 1 */
  size_t down; /* 0 means 1 */
  int64_t lead;
  int is_complex;
} mimofft_kernels;

typedef struct mimofft_stream_info {
  double output_rate;
  int output_dtype;
  double attenuation;
  size_t block;
  size_t latency;
  size_t unreliable;
  size_t recovery;
  int realtime_safe;
  double resolution;
} mimofft_stream_info;

/* `options` may be NULL. The system may be destroyed afterwards. */
mimofft_status mimofft_stream_create(const mimofft_system* system,
                                     const mimofft_stream_options* options,
                                     mimofft_stream** stream);
/* Runs any bank of filters, which it copies. Of the options it reads rate, block, dtype, threads.
 */
mimofft_status mimofft_stream_from_kernels(const mimofft_kernels* kernels,
                                           const mimofft_stream_options* options,
                                           mimofft_stream** stream);
/* The filters that run. The taps last until the next call of this function, or the stream's end. */
mimofft_status mimofft_stream_get_kernels(mimofft_stream* stream, mimofft_kernels* kernels);
void mimofft_stream_destroy(mimofft_stream* stream);
mimofft_status mimofft_stream_get_info(const mimofft_stream* stream, mimofft_stream_info* info);
/* Writes one RMS error for each signal. The stream must have been given `snr` or its noise. */
mimofft_status mimofft_stream_expected_error(const mimofft_stream* stream, double* errors);

/* What `process` would write now for `count` samples. */
mimofft_status mimofft_stream_next_output_size(const mimofft_stream* stream, size_t count,
                                               size_t* size);
/* Room enough at any time for `process` of up to `count` samples and for `flush`. */
mimofft_status mimofft_stream_max_output_size(const mimofft_stream* stream, size_t count,
                                              size_t* size);

/* `out.length` is the room in each row. A call that fails leaves the stream as it was. */
mimofft_status mimofft_stream_process(mimofft_stream* stream, const void* samples,
                                      mimofft_layout in, void* signals, mimofft_layout out,
                                      size_t* written);
/* Writes the remaining outputs, as if zeros followed, and resets. */
mimofft_status mimofft_stream_flush(mimofft_stream* stream, void* signals, mimofft_layout out,
                                    size_t* written);
mimofft_status mimofft_stream_reset(mimofft_stream* stream);

/* Exchanges kernels; each stream keeps its samples and its time. */
mimofft_status mimofft_stream_swap_design(mimofft_stream* stream, mimofft_stream* other);

#ifdef __cplusplus
}
#endif

#endif

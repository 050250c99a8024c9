#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <limits>

#include "base/checks.hpp"
#include "mimofft/mimofft.h"
#include "mimofft/mimofft.hpp"

using namespace mimofft;
using detail::refuse;

struct mimofft_system {
  std::vector<std::vector<std::vector<Response>>> terms;  // [channel][input]
};
struct mimofft_plan {
  Plan plan;
};
struct mimofft_stream {
  Stream stream;
};

namespace {

thread_local std::array<char, 1024> last_error{};

template <class Action>
mimofft_status guarded(const Action& action) noexcept {
  const auto fail = [](mimofft_status status, const char* message) {
    std::snprintf(last_error.data(), last_error.size(), "%s", message);
    return status;
  };
  try {
    action();
    return MIMOFFT_OK;
  } catch (const std::invalid_argument& error) {
    return fail(MIMOFFT_INVALID_ARGUMENT, error.what());
  } catch (const SingularSystem& error) {
    return fail(MIMOFFT_SINGULAR_SYSTEM, error.what());
  } catch (const std::bad_alloc& error) {
    return fail(MIMOFFT_OUT_OF_MEMORY, error.what());
  } catch (const std::exception& error) {
    return fail(MIMOFFT_OTHER_ERROR, error.what());
  } catch (...) {
    return fail(MIMOFFT_OTHER_ERROR, "a response threw an unknown exception");
  }
}

template <class T>
T& given(T* pointer, const char* name) {
  if (pointer == nullptr) refuse(name, " is a null pointer");
  return *pointer;
}

/// Clears a result first, so that a failure leaves nothing stale in it.
template <class T>
T& cleared(T* result, const char* name) {
  return given(result, name) = T{};
}

template <class T>
std::optional<T> unless_zero(T value) {
  return value == 0 ? std::nullopt : std::optional(value);
}

constexpr std::array dtypes{Dtype::float64, Dtype::float32, Dtype::complex128, Dtype::complex64};
constexpr std::array efforts{Effort::estimate, Effort::measure, Effort::patient};

template <class T, std::size_t Count>
T decode(const char* name, int code, const std::array<T, Count>& values) {
  if (code < 0 || code >= static_cast<int>(Count)) refuse("there is no ", name, " ", code);
  return values[code];
}

int encode(Dtype dtype) {
  return static_cast<int>(std::find(dtypes.begin(), dtypes.end(), dtype) - dtypes.begin());
}

template <class Void>
View<Void> to_view(Void* data, const mimofft_layout& layout) {
  return {data,
          decode("dtype", layout.dtype, dtypes),
          layout.rows,
          layout.length,
          layout.row_stride,
          layout.sample_stride};
}

System to_system(const mimofft_system* system) {
  std::vector<std::vector<Response>> entries;
  for (const auto& row : given(system, "system").terms) {
    std::vector<Response>& own = entries.emplace_back();
    for (const std::vector<Response>& terms : row) {
      own.emplace_back([&terms](double f) {
        Complex sum;
        for (const Response& term : terms) sum += term(f);
        return sum;
      });
    }
  }
  return System(std::move(entries));
}

std::vector<Band> to_bands(const mimofft_interval* intervals, std::size_t count,
                           std::size_t inputs) {
  if (count == 0) return {};
  std::vector<std::optional<Band>> joined(inputs);
  for (std::size_t i = 0; i < count; ++i) {
    const auto [input, low, high] = (&given(intervals, "band"))[i];
    if (input < MIMOFFT_ALL_INPUTS || input >= static_cast<int>(inputs)) {
      refuse("interval ", i, " names input ", input, ", but the system has ", inputs, " inputs");
    }
    for (std::size_t r = 0; r < inputs; ++r) {
      if (input != MIMOFFT_ALL_INPUTS && input != static_cast<int>(r)) continue;
      joined[r] = joined[r].value_or(Band(low, high)) | Band(low, high);
    }
  }
  std::vector<Band> bands;
  for (const std::optional<Band>& band : joined) {
    if (!band) refuse("the band has no interval for input ", bands.size());
    bands.push_back(*band);
  }
  return bands;
}

template <class Make>
mimofft_status add_term(mimofft_system* system, std::size_t channel, std::size_t input,
                        const Make& make) {
  return guarded([&] {
    auto& terms = given(system, "system").terms;
    if (channel >= terms.size() || input >= terms[0].size()) {
      refuse("a ", terms.size(), " x ", terms[0].size(), " system has no entry (", channel, ", ",
             input, ")");
    }
    terms[channel][input].push_back(make());
  });
}

}  // namespace

const char* mimofft_last_error() { return last_error.data(); }

const char* mimofft_version() { return MIMOFFT_VERSION; }

mimofft_status mimofft_system_create(size_t channels, size_t inputs, mimofft_system** system) {
  return guarded([&] {
    auto& result = cleared(system, "system");
    detail::require_count("the number of channels", channels, max_channels);
    detail::require_count("the number of inputs", inputs, max_channels);
    result = new mimofft_system{std::vector(channels, std::vector<std::vector<Response>>(inputs))};
  });
}

void mimofft_system_destroy(mimofft_system* system) { delete system; }

mimofft_status mimofft_system_add_delay(mimofft_system* system, size_t channel, size_t input,
                                        double gain, double tau) {
  return add_term(system, channel, input, [&] { return gain * delay(tau); });
}

mimofft_status mimofft_system_add_derivative(mimofft_system* system, size_t channel, size_t input,
                                             double gain, int order) {
  return add_term(system, channel, input, [&] { return gain * derivative(order); });
}

mimofft_status mimofft_system_add_fir(mimofft_system* system, size_t channel, size_t input,
                                      const double* taps, size_t count, double rate) {
  return add_term(system, channel, input, [&] {
    return System::from_impulse_responses(&given(taps, "taps"), 1, 1, count, rate).entry(0, 0);
  });
}

mimofft_status mimofft_system_add_response(mimofft_system* system, size_t channel, size_t input,
                                           mimofft_response response, void* context) {
  return add_term(system, channel, input, [&] {
    given(response, "response");
    return Response([response, context](double f) {
      std::array<double, 2> gain{std::numeric_limits<double>::quiet_NaN(), 0};
      response(f, gain.data(), context);
      return Complex(gain[0], gain[1]);
    });
  });
}

mimofft_status mimofft_plan_create(const mimofft_system* system, size_t samples,
                                   const mimofft_plan_options* options, mimofft_plan** plan) {
  return guarded([&] {
    auto& result = cleared(plan, "plan");
    const System whole = to_system(system);
    const mimofft_plan_options c = options != nullptr ? *options : mimofft_plan_options{};
    PlanOptions own;
    own.size = unless_zero(c.size);
    own.band = to_bands(c.band, c.band_count, whole.inputs());
    own.rate = unless_zero(c.rate);
    own.period = unless_zero(c.period);
    own.dtype = decode("dtype", c.dtype, dtypes);
    own.regularization = c.regularization;
    if (c.noise != nullptr) own.noise.assign(c.noise, c.noise + whole.channels());
    own.effort = decode("effort", c.effort, efforts);
    own.threads = unless_zero(c.threads).value_or(own.threads);
    result = new mimofft_plan{Plan(whole, samples, own)};
  });
}

void mimofft_plan_destroy(mimofft_plan* plan) { delete plan; }

mimofft_status mimofft_plan_get_info(const mimofft_plan* plan, mimofft_plan_info* info) {
  return guarded([&] {
    const Plan& own = given(plan, "plan").plan;
    given(info, "info") = {own.size(), encode(own.output_dtype()), own.amplification(),
                           own.realtime_safe() ? 1 : 0};
  });
}

mimofft_status mimofft_plan_execute(const mimofft_plan* plan, const void* samples,
                                    mimofft_layout in, void* signals, mimofft_layout out) {
  return guarded(
      [&] { given(plan, "plan").plan.execute(to_view(samples, in), to_view(signals, out)); });
}

mimofft_status mimofft_stream_create(const mimofft_system* system,
                                     const mimofft_stream_options* options,
                                     mimofft_stream** stream) {
  return guarded([&] {
    auto& result = cleared(stream, "stream");
    const System whole = to_system(system);
    const mimofft_stream_options c = options != nullptr ? *options : mimofft_stream_options{};
    StreamOptions own;
    own.rate = unless_zero(c.rate).value_or(own.rate);
    own.output_rate = unless_zero(c.output_rate);
    own.band = to_bands(c.band, c.band_count, whole.inputs());
    own.attenuation = unless_zero(c.attenuation).value_or(own.attenuation);
    own.block = unless_zero(c.block);
    own.dtype = decode("dtype", c.dtype, dtypes);
    own.regularization = c.regularization;
    result = new mimofft_stream{Stream(whole, own)};
  });
}

void mimofft_stream_destroy(mimofft_stream* stream) { delete stream; }

mimofft_status mimofft_stream_get_info(const mimofft_stream* stream, mimofft_stream_info* info) {
  return guarded([&] {
    const Stream& own = given(stream, "stream").stream;
    given(info, "info") = {own.output_rate(), encode(own.output_dtype()),
                           own.attenuation(), own.block(),
                           own.latency(),     own.unreliable(),
                           own.recovery(),    own.realtime_safe() ? 1 : 0};
  });
}

mimofft_status mimofft_stream_next_output_size(const mimofft_stream* stream, size_t count,
                                               size_t* size) {
  return guarded(
      [&] { given(size, "size") = given(stream, "stream").stream.next_output_size(count); });
}

mimofft_status mimofft_stream_max_output_size(const mimofft_stream* stream, size_t count,
                                              size_t* size) {
  return guarded(
      [&] { given(size, "size") = given(stream, "stream").stream.max_output_size(count); });
}

mimofft_status mimofft_stream_process(mimofft_stream* stream, const void* samples,
                                      mimofft_layout in, void* signals, mimofft_layout out,
                                      size_t* written) {
  return guarded([&] {
    size_t& result = cleared(written, "written");
    result = given(stream, "stream").stream.process(to_view(samples, in), to_view(signals, out));
  });
}

mimofft_status mimofft_stream_flush(mimofft_stream* stream, void* signals, mimofft_layout out,
                                    size_t* written) {
  return guarded([&] {
    size_t& result = cleared(written, "written");
    result = given(stream, "stream").stream.flush(to_view(signals, out));
  });
}

mimofft_status mimofft_stream_reset(mimofft_stream* stream) {
  return guarded([&] { given(stream, "stream").stream.reset(); });
}

mimofft_status mimofft_stream_swap_design(mimofft_stream* stream, mimofft_stream* other) {
  return guarded([&] { given(stream, "stream").stream.swap_design(given(other, "other").stream); });
}

#pragma once

#include <algorithm>
#include <array>

#include "case.hpp"
#include "mimofft/mimofft.hpp"

namespace through_cpp {

using namespace languages;
using namespace mimofft;

constexpr std::array dtypes{Dtype::float64, Dtype::float32, Dtype::complex128, Dtype::complex64};

inline int code_of(Dtype dtype) {
  return static_cast<int>(std::find(dtypes.begin(), dtypes.end(), dtype) - dtypes.begin());
}

inline Output view(Array& array) {
  const mimofft_layout& own = array.layout;
  return {array.data(), dtypes.at(own.dtype), own.rows, own.length, own.row_stride, 1};
}

inline std::vector<Complex> complexes(const Numbers* pairs) {
  if (pairs == nullptr) return {};
  const auto* values = reinterpret_cast<const Complex*>(pairs->data());
  return {values, values + pairs->size() / 2};
}

inline System system_of(const Case& given) {
  const std::size_t channels = given.count("channels");
  const std::size_t inputs = given.count("inputs");
  const std::vector<Complex> taps = complexes(given.find("taps"));
  const System filters =
      System::from_impulse_responses(taps.data(), channels, inputs, taps.size() / channels / inputs,
                                     given.fields.at("tap_rate")[0]);
  const double* echo = given.fields.at("echoes").data();
  std::vector<std::vector<Response>> entries(channels);
  for (std::size_t k = 0; k < channels * inputs; ++k, echo += 2) {
    entries[k / inputs].push_back(filters.entry(k / inputs, k % inputs) + echo[0] * delay(echo[1]));
  }
  return System(entries);
}

inline std::vector<Band> bands_of(const Numbers* ends) {
  std::vector<Band> bands;
  for (std::size_t i = 0; ends != nullptr && i < ends->size(); i += 2) {
    bands.emplace_back((*ends)[i], (*ends)[i + 1]);
  }
  return bands;
}

inline Weight weight_of(const Numbers* terms) {
  if (terms == nullptr) return {};
  if (is_flat(*terms)) return terms->front();
  return [terms](double f) { return curve(*terms, f); };
}

inline std::vector<Response> filters_of(const Numbers* delays) {
  std::vector<Response> filters;
  for (const double tau : delays == nullptr ? Numbers() : *delays) filters.push_back(delay(tau));
  return filters;
}

/// The options that plans and streams share.
template <class Options>
Options shared_options(const Case& given) {
  Options options;
  options.band = bands_of(given.find("band"));
  options.dtype = dtypes.at(given.dtype());
  options.regularization = weight_of(given.find("regularization"));
  options.noise = complexes(given.find("noise"));
  options.snr = given.one("snr");
  options.postfilter = filters_of(given.find("postfilter"));
  return options;
}

inline Fields run_plan(const Case& given) {
  auto options = shared_options<PlanOptions>(given);
  options.size = given.one<std::size_t>("size");
  options.rate = given.one("rate");
  options.period = given.one("period");
  options.prior = weight_of(given.find("prior"));
  const Plan plan(system_of(given), given.count("samples"), options);

  const std::size_t frames = given.count("frames");
  const int output = code_of(plan.output_dtype());
  Array y(given.dtype(), frames, plan.channels(), plan.samples());
  Array x(output, frames, plan.inputs(), plan.size());
  Array a(complex_of(output), frames, plan.inputs(), plan.harmonics().size());
  Array back(output, frames, plan.channels(), plan.samples());
  y.fill(given.fields.at("y"));
  plan.execute(view(y), view(x), {frames, y.frame_stride, x.frame_stride});
  plan.coefficients(view(y), view(a), {frames, y.frame_stride, a.frame_stride});
  plan.adjoint(view(x), view(back), {frames, x.frame_stride, back.frame_stride});
  return {{"x", x.values()},
          {"coefficients", a.values()},
          {"adjoint", back.values()},
          {"harmonics", {plan.harmonics().begin(), plan.harmonics().end()}},
          {"condition", plan.condition()},
          {"noise_gain", plan.noise_gain()}};
}

inline Stream stream_of(const Case& given) {
  const double rate = given.one("rate").value_or(1);
  const std::optional<std::size_t> block = given.one<std::size_t>("block");
  if (const Numbers* ratio = given.find("ratio")) {
    const Kernels kernels(complexes(given.find("taps")), given.count("inputs"),
                          given.count("channels"), static_cast<std::size_t>((*ratio)[0]),
                          static_cast<std::size_t>((*ratio)[1]),
                          given.one<std::int64_t>("lead").value_or(0));
    return Stream::from_kernels(kernels, {rate, block, dtypes.at(given.dtype())});
  }
  auto options = shared_options<StreamOptions>(given);
  options.rate = rate;
  options.block = block;
  options.latency = given.one<std::size_t>("latency");
  options.output_rate = given.one("output_rate");
  options.attenuation = given.one("attenuation").value_or(options.attenuation);
  options.psd = weight_of(given.find("psd"));
  options.keep = bands_of(given.find("keep"));
  return Stream(system_of(given), options);
}

inline Fields run_stream(const Case& given) {
  Stream stream = stream_of(given);
  const std::size_t samples = given.count("samples");
  Array y(given.dtype(), 1, stream.channels(), samples);
  Array early(code_of(stream.output_dtype()), 1, stream.inputs(), stream.max_output_size(samples));
  Array late = early;
  y.fill(given.fields.at("y"));
  const std::size_t processed = stream.process(view(y), view(early));
  const std::size_t flushed = stream.flush(view(late));
  return {{"x", joined(early, processed, late, flushed)},
          {"expected_error", stream.expected_error()},
          {"output_rate", {stream.output_rate()}},
          {"latency", {static_cast<double>(stream.latency())}}};
}

inline Fields run(const Case& given) {
  try {
    return given.find("stream") != nullptr ? run_stream(given) : run_plan(given);
  } catch (const std::invalid_argument&) {
    return refusal(MIMOFFT_INVALID_ARGUMENT);
  } catch (const SingularSystem&) {
    return refusal(MIMOFFT_SINGULAR_SYSTEM);
  }
}

}  // namespace through_cpp

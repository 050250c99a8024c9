#pragma once

#include <memory>
#include <stdexcept>

#include "case.hpp"

namespace through_c {

using namespace languages;

struct Refused : std::runtime_error {
  explicit Refused(mimofft_status code) : std::runtime_error(mimofft_last_error()), status(code) {}
  mimofft_status status;
};

inline void check(mimofft_status status) {
  if (status != MIMOFFT_OK) throw Refused(status);
}

template <class Handle>
using Owned = std::unique_ptr<Handle, void (*)(Handle*)>;

inline Owned<mimofft_system> empty_system(std::size_t channels, std::size_t inputs) {
  mimofft_system* system = nullptr;
  check(mimofft_system_create(channels, inputs, &system));
  return {system, mimofft_system_destroy};
}

inline Owned<mimofft_system> system_of(const Case& given) {
  const std::size_t inputs = given.count("inputs");
  const std::size_t entries = given.count("channels") * inputs;
  const Numbers& taps = given.fields.at("taps");
  const double* echo = given.fields.at("echoes").data();
  const std::size_t count = taps.size() / entries / 2;
  Owned<mimofft_system> system = empty_system(given.count("channels"), inputs);
  for (std::size_t k = 0; k < entries; ++k, echo += 2) {
    check(mimofft_system_add_complex_fir(system.get(), k / inputs, k % inputs, &taps[2 * k * count],
                                         count, given.fields.at("tap_rate")[0]));
    check(mimofft_system_add_delay(system.get(), k / inputs, k % inputs, echo[0], echo[1]));
  }
  return system;
}

/// Keeps what a struct of options points to.
class Parts {
 public:
  explicit Parts(const Case& given) : given_(given) {}

  void band(const char* name, const mimofft_interval*& intervals, std::size_t& count) {
    const Numbers* ends = given_.find(name);
    std::vector<mimofft_interval>& own = bands_[name];
    for (std::size_t i = 0; ends != nullptr && i < ends->size(); i += 2) {
      own.push_back({static_cast<int>(i / 2), (*ends)[i], (*ends)[i + 1]});
    }
    intervals = own.data();
    count = own.size();
  }

  const mimofft_weight* weight(const char* name) {
    const Numbers* terms = given_.find(name);
    if (terms == nullptr) return nullptr;
    const auto function = [](double f, std::size_t, void* own) {
      return curve(*static_cast<const Numbers*>(own), f);
    };
    return &(weights_[name] = {terms->front(), is_flat(*terms) ? nullptr : +function,
                               const_cast<Numbers*>(terms)});
  }

  /// The options that plans and streams share.
  template <class Options>
  Options shared() {
    Options options{};
    band("band", options.band, options.band_count);
    options.rate = given_.one("rate").value_or(0);
    options.dtype = given_.dtype();
    if (const Numbers* snr = given_.find("snr")) options.snr = snr->data();
    if (const Numbers* noise = given_.find("noise")) {
      const std::size_t channels = given_.count("channels");
      for (std::size_t m = 0; m < channels; ++m)
        variances_.push_back((*noise)[2 * m % noise->size()]);
      if (noise->size() == 2 * channels * channels) {
        options.covariance = noise->data();
      } else {
        options.noise = variances_.data();
      }
    }
    if (const Numbers* delays = given_.find("postfilter")) {
      postfilter_ = empty_system(delays->size(), 1);
      for (std::size_t r = 0; r < delays->size(); ++r) {
        check(mimofft_system_add_delay(postfilter_.get(), r, 0, 1, (*delays)[r]));
      }
      options.postfilter = postfilter_.get();
    }
    return options;
  }

 private:
  const Case& given_;
  std::map<std::string, std::vector<mimofft_interval>> bands_;
  std::map<std::string, mimofft_weight> weights_;
  Numbers variances_;
  Owned<mimofft_system> postfilter_{nullptr, mimofft_system_destroy};
};

inline Fields run_plan(const Case& given) {
  Parts parts(given);
  auto options = parts.shared<mimofft_plan_options>();
  options.size = given.one<std::size_t>("size").value_or(0);
  options.period = given.one("period").value_or(0);
  options.prior = parts.weight("prior");
  options.regularization_by_frequency = parts.weight("regularization");
  const std::size_t samples = given.count("samples");
  mimofft_plan* plan = nullptr;
  check(mimofft_plan_create(system_of(given).get(), samples, &options, &plan));
  const Owned<mimofft_plan> owner(plan, mimofft_plan_destroy);
  mimofft_plan_info info;
  check(mimofft_plan_get_info(plan, &info));

  const std::size_t frames = given.count("frames");
  const std::size_t channels = given.count("channels");
  const std::size_t inputs = given.count("inputs");
  Array y(given.dtype(), frames, channels, samples);
  Array x(info.output_dtype, frames, inputs, info.size);
  Array a(complex_of(info.output_dtype), frames, inputs, info.harmonics);
  Array back(info.output_dtype, frames, channels, samples);
  y.fill(given.fields.at("y"));
  const auto map = [&](auto function, Array& from, Array& to) {
    const mimofft_batch batch{frames, from.frame_stride, to.frame_stride};
    check(function(plan, from.data(), from.layout, to.data(), to.layout, &batch));
  };
  map(mimofft_plan_execute_batch, y, x);
  map(mimofft_plan_coefficients, y, a);
  map(mimofft_plan_adjoint, x, back);
  std::vector<std::int64_t> harmonics(info.harmonics);
  Numbers condition(samples);
  Numbers noise_gain(inputs);
  check(mimofft_plan_harmonics(plan, harmonics.data(), harmonics.size()));
  check(mimofft_plan_condition(plan, condition.data(), samples));
  check(mimofft_plan_noise_gain(plan, noise_gain.data(), inputs));
  return {{"x", x.values()},          {"coefficients", a.values()},
          {"adjoint", back.values()}, {"harmonics", {harmonics.begin(), harmonics.end()}},
          {"condition", condition},   {"noise_gain", noise_gain}};
}

inline Owned<mimofft_stream> stream_of(const Case& given) {
  Parts parts(given);
  auto options = parts.shared<mimofft_stream_options>();
  options.block = given.one<std::size_t>("block").value_or(0);
  mimofft_stream* stream = nullptr;
  if (const Numbers* ratio = given.find("ratio")) {
    const Numbers& taps = given.fields.at("taps");
    mimofft_kernels kernels{};
    kernels.taps = taps.data();
    kernels.is_complex = 1;
    kernels.inputs = given.count("inputs");
    kernels.channels = given.count("channels");
    kernels.length = taps.size() / kernels.inputs / kernels.channels / 2;
    kernels.up = static_cast<std::size_t>((*ratio)[0]);
    kernels.down = static_cast<std::size_t>((*ratio)[1]);
    kernels.lead = given.one<std::int64_t>("lead").value_or(0);
    check(mimofft_stream_from_kernels(&kernels, &options, &stream));
  } else {
    const std::optional<std::size_t> latency = given.one<std::size_t>("latency");
    options.latency = latency ? &*latency : nullptr;
    options.output_rate = given.one("output_rate").value_or(0);
    options.attenuation = given.one("attenuation").value_or(0);
    options.regularization = given.one("regularization").value_or(0);
    options.psd = parts.weight("psd");
    parts.band("keep", options.keep, options.keep_count);
    check(mimofft_stream_create(system_of(given).get(), &options, &stream));
  }
  return {stream, mimofft_stream_destroy};
}

inline Fields run_stream(const Case& given) {
  const Owned<mimofft_stream> stream = stream_of(given);
  mimofft_stream_info info;
  check(mimofft_stream_get_info(stream.get(), &info));
  std::size_t room = 0;
  check(mimofft_stream_max_output_size(stream.get(), given.count("samples"), &room));
  Array y(given.dtype(), 1, given.count("channels"), given.count("samples"));
  Array early(info.output_dtype, 1, given.count("inputs"), room);
  Array late = early;
  y.fill(given.fields.at("y"));
  std::size_t processed = 0;
  std::size_t flushed = 0;
  check(mimofft_stream_process(stream.get(), y.data(), y.layout, early.data(), early.layout,
                               &processed));
  check(mimofft_stream_flush(stream.get(), late.data(), late.layout, &flushed));
  Numbers errors(given.count("inputs"));
  if (mimofft_stream_expected_error(stream.get(), errors.data()) != MIMOFFT_OK) errors.clear();
  return {{"x", joined(early, processed, late, flushed)},
          {"expected_error", errors},
          {"output_rate", {info.output_rate}},
          {"latency", {static_cast<double>(info.latency)}}};
}

inline Fields run(const Case& given) {
  try {
    return given.find("stream") != nullptr ? run_stream(given) : run_plan(given);
  } catch (const Refused& refused) {
    return refusal(refused.status);
  }
}

}  // namespace through_c

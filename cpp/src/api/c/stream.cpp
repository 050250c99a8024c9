#include "mimofft/stream.hpp"

#include "api/c/convert.hpp"
#include "mimofft/runtime.hpp"

using namespace mimofft;
using namespace mimofft::c;

struct mimofft_stream {
  Stream stream;
  std::optional<Kernels> lent = std::nullopt;
};

namespace {

template <class Options>
Options running_options(const mimofft_stream_options& c) {
  Options own;
  own.rate = unless_zero(c.rate).value_or(own.rate);
  own.block = unless_zero(c.block);
  own.dtype = decode("dtype", c.dtype, dtypes);
  own.threads = unless_zero(c.threads).value_or(own.threads);
  return own;
}

Kernels to_kernels(const mimofft_kernels& c) {
  detail::require_count("the number of inputs", c.inputs, max_channels);
  detail::require_count("the number of channels", c.channels, max_channels);
  detail::require_count("the number of taps", c.length, max_length);
  const double* taps = &given(c.taps, "taps");
  const std::size_t count = c.inputs * c.channels * c.length * (c.is_complex != 0 ? 2 : 1);
  check_memory(sizeof(double) * static_cast<double>(count), "a copy of the taps");
  return Kernels::from_values(c.is_complex == 0, {taps, taps + count}, c.inputs, c.channels,
                              unless_zero(c.up).value_or(1), unless_zero(c.down).value_or(1),
                              c.lead);
}

}  // namespace

mimofft_status mimofft_stream_create(const mimofft_system* system,
                                     const mimofft_stream_options* options,
                                     mimofft_stream** stream) {
  return guarded([&] {
    auto& result = cleared(stream, "stream");
    const System whole = to_system(system);
    const mimofft_stream_options c = options != nullptr ? *options : mimofft_stream_options{};
    auto own = running_options<StreamOptions>(c);
    own.output_rate = unless_zero(c.output_rate);
    own.band = to_bands(c.band, c.band_count, whole.inputs());
    own.attenuation = unless_zero(c.attenuation).value_or(own.attenuation);
    own.regularization = c.regularization;
    own.noise = to_noise(c.noise, c.covariance, whole.channels());
    own.psd = to_weight(c.psd);
    own.snr = to_optional(c.snr);
    if (c.latency != nullptr) own.latency = *c.latency;
    own.keep = to_bands(c.keep, c.keep_count, whole.inputs());
    own.postfilter = to_filters(c.postfilter);
    own.progress = [&](double share) {
      if (c.progress != nullptr && c.progress(share, c.progress_context) != 0) {
        throw std::runtime_error("`progress` ended the design");
      }
    };
    result = new mimofft_stream{Stream(whole, own)};
  });
}

mimofft_status mimofft_stream_from_kernels(const mimofft_kernels* kernels,
                                           const mimofft_stream_options* options,
                                           mimofft_stream** stream) {
  return guarded([&] {
    auto& result = cleared(stream, "stream");
    const auto own =
        running_options<KernelOptions>(options != nullptr ? *options : mimofft_stream_options{});
    result = new mimofft_stream{Stream::from_kernels(to_kernels(given(kernels, "kernels")), own)};
  });
}

mimofft_status mimofft_stream_get_kernels(mimofft_stream* stream, mimofft_kernels* kernels) {
  return guarded([&] {
    auto& result = cleared(kernels, "kernels");
    mimofft_stream& own = given(stream, "stream");
    const Kernels& lent = own.lent.emplace(own.stream.kernels());
    result = {lent.values().data(), lent.inputs(), lent.channels(),       lent.length(), lent.up(),
              lent.down(),          lent.lead(),   lent.is_real() ? 0 : 1};
  });
}

void mimofft_stream_destroy(mimofft_stream* stream) { delete stream; }

mimofft_status mimofft_stream_get_info(const mimofft_stream* stream, mimofft_stream_info* info) {
  return guarded([&] {
    const Stream& own = given(stream, "stream").stream;
    given(info, "info") = {own.output_rate(), encode(own.output_dtype()),
                           own.attenuation(), own.block(),
                           own.latency(),     own.unreliable(),
                           own.recovery(),    own.realtime_safe() ? 1 : 0,
                           own.resolution()};
  });
}

mimofft_status mimofft_stream_expected_error(const mimofft_stream* stream, double* errors) {
  return guarded([&] {
    const std::vector<double>& own = given(stream, "stream").stream.expected_error();
    if (own.empty()) refuse("the stream was given neither `snr` nor its noise");
    std::copy(own.begin(), own.end(), &given(errors, "errors"));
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

#include <limits>

#include "api/c/convert.hpp"

using namespace mimofft;
using namespace mimofft::c;

struct mimofft_system {
  std::vector<std::vector<std::vector<Response>>> terms;  // [channel][input]
};

namespace {

// By halves, so that many terms nest no deeper than their logarithm.
Response sum(const Response* terms, std::size_t count) {
  if (count <= 1) return count == 0 ? 0 : *terms;
  return sum(terms, count / 2) + sum(terms + count / 2, count - count / 2);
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

System c::to_system(const mimofft_system* system) {
  std::vector<std::vector<Response>> entries;
  for (const auto& row : given(system, "system").terms) {
    std::vector<Response>& own = entries.emplace_back();
    for (const std::vector<Response>& terms : row) own.push_back(sum(terms.data(), terms.size()));
  }
  return System(std::move(entries));
}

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

mimofft_status mimofft_system_add_complex_fir(mimofft_system* system, size_t channel, size_t input,
                                              const double* taps, size_t count, double rate) {
  return add_term(system, channel, input, [&] {
    detail::require_count("the number of taps", count, max_length);
    return fir(to_complex(&given(taps, "taps"), count), rate);
  });
}

mimofft_status mimofft_system_add_fitted(mimofft_system* system, size_t channel, size_t input,
                                         const double* frequencies, const double* values,
                                         size_t count, double tolerance) {
  return add_term(system, channel, input, [&] {
    detail::require_count("the number of frequencies", count, max_length);
    const double* first = &given(frequencies, "frequencies");
    return fitted({first, first + count}, to_complex(&given(values, "values"), count),
                  tolerance == 0 ? std::nullopt : std::optional(tolerance));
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

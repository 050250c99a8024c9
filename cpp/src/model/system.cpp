#include "mimofft/system.hpp"

#include <utility>

#include "base/checks.hpp"

namespace mimofft {
namespace {

template <class Tap>
System fir_system(const Tap* h, std::size_t channels, std::size_t inputs, std::size_t taps,
                  double rate) {
  detail::require_count("the number of channels", channels, max_channels);
  detail::require_count("the number of inputs", inputs, max_channels);
  detail::require_count("the number of taps", taps, max_length);
  if (h == nullptr) detail::refuse("h is a null pointer");
  std::vector<std::vector<Response>> entries(channels);
  for (std::vector<Response>& row : entries) {
    for (std::size_t r = 0; r < inputs; ++r, h += taps) {
      row.push_back(fir(std::vector<Complex>(h, h + taps), rate));
    }
  }
  return System(std::move(entries));
}

}  // namespace

System::System(std::vector<std::vector<Response>> entries) : entries_(std::move(entries)) {
  detail::require_count("the number of channels", channels(), max_channels);
  detail::require_count("the number of inputs", inputs(), max_channels);
  for (std::size_t m = 0; m < channels(); ++m) {
    if (entries_[m].size() != inputs()) {
      detail::refuse("row ", m, " has ", entries_[m].size(), " entries, but row 0 has ", inputs());
    }
  }
}

System::System(std::initializer_list<std::initializer_list<Response>> entries)
    : System(std::vector<std::vector<Response>>(entries.begin(), entries.end())) {}

System System::from_impulse_responses(const double* h, std::size_t channels, std::size_t inputs,
                                      std::size_t taps, double rate) {
  return fir_system(h, channels, inputs, taps, rate);
}

System System::from_impulse_responses(const Complex* h, std::size_t channels, std::size_t inputs,
                                      std::size_t taps, double rate) {
  return fir_system(h, channels, inputs, taps, rate);
}

}  // namespace mimofft

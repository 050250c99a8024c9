#include "api/c/convert.hpp"

namespace mimofft::c {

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

Weight to_weight(const mimofft_weight* weight) {
  if (weight == nullptr) return {};
  if (weight->function == nullptr) return weight->value;
  return
      [own = *weight](double f, std::size_t input) { return own.function(f, input, own.context); };
}

std::vector<Response> to_filters(const mimofft_system* column) {
  if (column == nullptr) return {};
  const System filters = to_system(column);
  if (filters.inputs() != 1) {
    refuse("postfilter must be a system of one input, got ", filters.inputs());
  }
  std::vector<Response> all;
  all.reserve(filters.channels());
  for (std::size_t r = 0; r < filters.channels(); ++r) all.push_back(filters.entry(r, 0));
  return all;
}

std::vector<Complex> to_noise(const double* variances, const double* covariance,
                              std::size_t channels) {
  if (variances != nullptr && covariance != nullptr) refuse("give noise or covariance, not both");
  if (covariance != nullptr) return to_complex(covariance, channels * channels);
  return {variances, variances + (variances != nullptr ? channels : 0)};
}

}  // namespace mimofft::c

#pragma once

#include <string>
#include <string_view>

#include "stream/design/design.hpp"
#include "stream/run/streamer.hpp"

namespace mimofft::detail {

/// All that a Stream holds.
struct StreamState {
  StreamState(Design given, double own_rate, double own_output_rate, const RunOptions& options)
      : design(std::move(given)),
        rate(own_rate),
        output_rate(own_output_rate),
        streamer(design.filters, options) {}

  /// All but the samples.
  [[nodiscard]] std::string save() const;
  static std::unique_ptr<StreamState> load(std::string_view bytes);

  Design design;
  double rate;
  double output_rate;
  Streamer streamer;
};

}  // namespace mimofft::detail

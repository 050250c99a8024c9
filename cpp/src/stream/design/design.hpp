#pragma once

#include <memory>

#include "stream/design/request.hpp"
#include "stream/run/frame.hpp"

namespace mimofft::detail {

/// Kernels that have been checked, ready to run. It keeps nothing of the request's system.
struct StreamDesign {
  FrameRunner runner;
  Ratio ratio;
  Reach reach;
  double attenuation;  ///< Reached, in dB
  bool allocates;
};

/// Refuses, saying what to change, if the attenuation cannot be reached. Throws SingularSystem.
std::unique_ptr<StreamDesign> design_stream(const StreamRequest& request);

}  // namespace mimofft::detail

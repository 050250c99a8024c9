#include "stream/design/design.hpp"

#include "stream/design/estimate.hpp"
#include "stream/design/exact.hpp"

namespace mimofft::detail {

Design design_stream(const StreamRequest& request) {
  Sampler sampler(request);
  return request.estimates() ? design_estimator(sampler) : design_exact(sampler);
}

}  // namespace mimofft::detail

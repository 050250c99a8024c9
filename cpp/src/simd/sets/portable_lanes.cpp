#include "simd/sets/instantiate_lanes.hpp"

namespace mimofft::detail {
namespace {

struct Unrolled {
  using Strided = Radices<2, 3, 4, 5, 8>;
  using Last = Radices<4>;
  using Split = Radices<>;
  using RealSplit = Radices<>;
};

}  // namespace

constexpr LaneLoopSet portable_lanes = make_lane_loop_set<16, Unrolled>();

}  // namespace mimofft::detail

#include "simd/sets/instantiate_lanes.hpp"

namespace mimofft::detail {
namespace {

struct Unrolled {
  using Strided = Radices<2, 3, 4, 5, 7, 8, 9, 16>;
  using Last = Radices<4, 5, 6, 8, 10, 16>;
  using Split = Radices<4, 8>;
  using RealSplit = Radices<8>;
};

}  // namespace

constexpr LaneLoopSet neon_lanes = make_lane_loop_set<16, Unrolled>();

}  // namespace mimofft::detail

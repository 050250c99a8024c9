#include "simd/sets/instantiate_lanes.hpp"

namespace mimofft::detail {
namespace {

struct Unrolled {
  using Strided = Radices<2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 16>;
  using Last = Radices<3, 4, 5, 6, 8, 10, 12, 15, 16>;
  using Split = Radices<4, 6, 8, 10, 12, 16>;
  using RealSplit = Radices<6, 8, 10, 15, 16>;
};

}  // namespace

constexpr LaneLoopSet avx2_lanes = make_lane_loop_set<32, Unrolled>();

}  // namespace mimofft::detail

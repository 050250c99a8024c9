#include "simd/sets/instantiate_lanes.hpp"

namespace mimofft::detail {
namespace {

struct Unrolled {
  using Strided = Radices<2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 15, 16>;
  using Last = Radices<3, 4, 5, 6, 8, 10, 12, 15, 16, 32>;
  using Split = Radices<4, 8, 12, 15, 16, 32>;
  using RealSplit = Radices<8, 15, 16, 30, 32>;
};

}  // namespace

constexpr LaneLoopSet avx512_lanes = make_lane_loop_set<64, Unrolled>();

}  // namespace mimofft::detail

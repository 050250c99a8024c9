#include "kernels/instantiate.hpp"

namespace mimofft::detail {

constexpr Kernel neon_kernel = make_kernel<16>("neon");

}  // namespace mimofft::detail

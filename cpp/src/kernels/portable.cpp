#include "kernels/instantiate.hpp"

namespace mimofft::detail {

constexpr Kernel portable_kernel = make_kernel<16>("portable");

}  // namespace mimofft::detail

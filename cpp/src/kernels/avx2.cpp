#include "kernels/instantiate.hpp"

namespace mimofft::detail {

constexpr Kernel avx2_kernel = make_kernel<32>("avx2");

}  // namespace mimofft::detail

#include "kernels/instantiate.hpp"

namespace mimofft::detail {

constexpr Kernel avx512_kernel = make_kernel<64>("avx512");

}  // namespace mimofft::detail

#include "kernels/instantiate.hpp"

namespace mimofft::detail {

const Kernel portable_kernel = make_kernel<16>("portable");

}  // namespace mimofft::detail

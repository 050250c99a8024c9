#include <cstdlib>
#include <string>

#include "checks.hpp"
#include "kernels/kernel.hpp"

namespace mimofft::detail {

std::vector<const Kernel*> available_kernels() {
  std::vector<const Kernel*> kernels;
#ifdef __x86_64__
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) {
    kernels.push_back(&avx512_kernel);
  }
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    kernels.push_back(&avx2_kernel);
  }
#elif defined(__aarch64__)
  kernels.push_back(&neon_kernel);
#endif
  kernels.push_back(&portable_kernel);
  return kernels;
}

const Kernel& choose_kernel() {
  const std::vector<const Kernel*> kernels = available_kernels();
  const char* wanted = std::getenv("MIMOFFT_KERNEL");
  if (wanted == nullptr || *wanted == '\0') return *kernels.front();
  std::string names;
  for (const Kernel* kernel : kernels) {
    if (std::string(kernel->name) == wanted) return *kernel;
    names += join(names.empty() ? "" : ", ", kernel->name);
  }
  refuse("MIMOFFT_KERNEL is '", wanted, "', but this processor runs only: ", names);
}

}  // namespace mimofft::detail

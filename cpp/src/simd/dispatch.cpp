#include <cstdlib>
#include <string>

#include "base/checks.hpp"
#include "simd/instruction_set.hpp"

namespace mimofft::detail {

std::vector<const InstructionSet*> available_instruction_sets() {
  std::vector<const InstructionSet*> sets;
#ifdef __x86_64__
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) {
    sets.push_back(&avx512_set);
  }
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    sets.push_back(&avx2_set);
  }
#elif defined(__aarch64__)
  sets.push_back(&neon_set);
#endif
  sets.push_back(&portable_set);
  return sets;
}

const InstructionSet& choose_instruction_set() {
  const std::vector<const InstructionSet*> sets = available_instruction_sets();
  const char* wanted = std::getenv("MIMOFFT_KERNEL");
  if (wanted == nullptr || *wanted == '\0') return *sets.front();
  std::string names;
  for (const InstructionSet* simd : sets) {
    if (std::string(simd->name) == wanted) return *simd;
    names += join(names.empty() ? "" : ", ", simd->name);
  }
  refuse("MIMOFFT_KERNEL is '", wanted, "', but this processor runs only: ", names);
}

}  // namespace mimofft::detail

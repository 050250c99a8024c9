#include "mimofft/runtime.hpp"

#include "base/memory.hpp"
#include "simd/instruction_set.hpp"

namespace mimofft {

const char* version() { return MIMOFFT_VERSION; }

std::vector<std::string> instruction_sets() {
  std::vector<std::string> names;
  for (const auto* set : detail::available_instruction_sets()) names.emplace_back(set->name);
  return names;
}

const char* instruction_set() { return detail::choose_instruction_set().name; }

void check_memory(double bytes, const char* purpose) { detail::require_memory(bytes, purpose); }

}  // namespace mimofft

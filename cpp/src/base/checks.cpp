#include "base/checks.hpp"

namespace mimofft::detail {

void require_count(const char* name, std::size_t value, std::size_t limit) {
  if (value < 1 || value > limit) refuse(name, " must be from 1 to ", limit, ", got ", value);
}

}  // namespace mimofft::detail

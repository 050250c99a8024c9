#pragma once

#include <cstddef>
#include <sstream>
#include <stdexcept>
#include <string>

namespace mimofft::detail {

template <class... Parts>
std::string join(const Parts&... parts) {
  std::ostringstream text;
  (text << ... << parts);
  return text.str();
}

template <class... Parts>
[[noreturn]] void refuse(const Parts&... parts) {
  throw std::invalid_argument(join(parts...));
}

/// Refuses a `value` outside 1..limit.
void require_count(const char* name, std::size_t value, std::size_t limit);

}  // namespace mimofft::detail

#include "base/memory.hpp"

#include <algorithm>
#include <iomanip>
#include <string>

#include "base/checks.hpp"
#include "base/platform.hpp"
#include "mimofft/errors.hpp"

namespace mimofft::detail {
namespace {

constexpr std::size_t mebibyte = std::size_t{1} << 20;
constexpr std::size_t huge_page = 2 * mebibyte;

std::string in_mebibytes(double bytes) {
  return join(std::fixed, std::setprecision(0), bytes / mebibyte, " MiB");
}

}  // namespace

void require_memory(double bytes, const char* purpose) {
  if (bytes < least_checked_bytes) return;
  const double available = platform::available_memory();
  if (bytes > available) {
    throw OutOfMemory(join(purpose, " needs ", in_mebibytes(bytes), " of memory, but ",
                           in_mebibytes(available), " are available"));
  }
  if (!platform::can_map(static_cast<std::size_t>(bytes))) {
    throw OutOfMemory(join(purpose, " needs ", in_mebibytes(bytes),
                           " of memory, more than this process may map"));
  }
}

void* allocate_aligned(std::size_t bytes) {
  const bool huge = bytes >= 2 * huge_page;
  if (huge) require_memory(static_cast<double>(bytes), "a buffer");
  void* data = platform::allocate(std::max(bytes, cache_line), huge ? huge_page : cache_line);
  if (data == nullptr) throw OutOfMemory(join("could not allocate ", bytes, " bytes"));
  if (huge) platform::prefer_huge_pages(data, bytes);
  return data;
}

void free_aligned(void* data) { platform::release(data); }

}  // namespace mimofft::detail

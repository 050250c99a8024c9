#include "base/memory.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <iomanip>
#include <string>

#include "base/checks.hpp"
#include "mimofft/errors.hpp"

namespace mimofft::detail {
namespace {

constexpr std::size_t mebibyte = std::size_t{1} << 20;
constexpr std::size_t huge_page = 2 * mebibyte;

double available_bytes() {
  double available =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  std::ifstream meminfo("/proc/meminfo");
  for (std::string word; meminfo >> word;) {
    if (double kibibytes = 0; word == "MemAvailable:" && meminfo >> kibibytes) {
      available = 1024 * kibibytes;
      break;
    }
  }
  for (const char* path :
       {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
    if (double limit = 0; std::ifstream(path) >> limit) available = std::min(available, limit);
  }
  return available;
}

// Finds out about `ulimit -v` and strict overcommit without touching a page.
bool can_map(std::size_t bytes) {
  void* probe = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (probe == MAP_FAILED) return false;
  munmap(probe, bytes);
  return true;
}

std::string in_mebibytes(double bytes) {
  return join(std::fixed, std::setprecision(0), bytes / mebibyte, " MiB");
}

}  // namespace

void require_memory(double bytes, const char* purpose) {
  if (bytes < least_checked_bytes) return;
  const double available = available_bytes();
  if (bytes > available) {
    throw OutOfMemory(join(purpose, " needs ", in_mebibytes(bytes), " of memory, but ",
                           in_mebibytes(available), " are available"));
  }
  if (!can_map(static_cast<std::size_t>(bytes))) {
    throw OutOfMemory(join(purpose, " needs ", in_mebibytes(bytes),
                           " of memory, more than this process may map"));
  }
}

void* allocate_aligned(std::size_t bytes) {
  const bool huge = bytes >= 2 * huge_page;
  if (huge) require_memory(static_cast<double>(bytes), "a buffer");
  void* data = nullptr;
  if (posix_memalign(&data, huge ? huge_page : cache_line, std::max(bytes, cache_line)) != 0) {
    throw OutOfMemory(join("could not allocate ", bytes, " bytes"));
  }
#ifdef MADV_HUGEPAGE
  if (huge) madvise(data, bytes, MADV_HUGEPAGE);
#endif
  return data;
}

}  // namespace mimofft::detail

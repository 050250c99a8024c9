#include "base/platform.hpp"

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <limits>
#include <optional>
#include <thread>

#ifdef _WIN32
#include <malloc.h>
#include <windows.h>
#else
#include <pthread.h>
#include <sched.h>
#include <sys/mman.h>
#include <unistd.h>
#endif

namespace mimofft::detail::platform {

std::size_t processor_count() {
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  return std::max<std::size_t>(1, std::thread::hardware_concurrency());
}

#ifdef _WIN32

double available_memory(const std::string& /*root*/) {
  MEMORYSTATUSEX status{};
  status.dwLength = sizeof status;
  if (GlobalMemoryStatusEx(&status) == 0) return std::numeric_limits<double>::infinity();
  return static_cast<double>(status.ullAvailPhys);
}

bool can_map(std::size_t bytes) {
  void* probe = VirtualAlloc(nullptr, bytes, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE);
  return probe != nullptr && VirtualFree(probe, 0, MEM_RELEASE) != 0;
}

void* allocate(std::size_t bytes, std::size_t alignment) {
  return _aligned_malloc(bytes, alignment);
}
void release(void* data) { _aligned_free(data); }
void prefer_huge_pages(void* /*data*/, std::size_t /*bytes*/) {}
bool at_fork(void (*)(), void (*)(), void (*)()) noexcept { return true; }

#else

namespace {

/// A file's first word, or the one after `key`, if that is a number.
std::optional<double> number_in(const std::string& path, const std::string& key = "") {
  std::ifstream file(path);
  file.imbue(std::locale::classic());
  for (std::string word; word != key && file >> word;) {
  }
  double number = 0;
  return file >> number ? std::optional(number) : std::nullopt;
}

/// The files of one version of control groups.
struct Controller {
  const char* mount;
  const char* limit;
  const char* usage;
  const char* totals;  // The prefix of those statistics that include a group's children
};
constexpr Controller version_1{"/sys/fs/cgroup/memory", "/memory.limit_in_bytes",
                               "/memory.usage_in_bytes", "total_"};
constexpr Controller version_2{"/sys/fs/cgroup", "/memory.max", "/memory.current", ""};

/// The least room in `group` and those above it, each of which has a limit of its own. A container
/// may see only the upper end of the path.
double room_in_groups(const std::string& root, const Controller& files, std::string group) {
  constexpr double unlimited = 1e18;  // Version 1 writes about 2^63.
  double room = unlimited;
  for (;; group.erase(group.rfind('/'))) {
    const std::string folder = std::string(root).append(files.mount).append(group);
    if (const double limit = number_in(folder + files.limit).value_or(unlimited);
        limit < unlimited) {
      double used = number_in(folder + files.usage).value_or(0);
      // Cached files count as used, but make way.
      for (const char* cache : {"active_file", "inactive_file"}) {
        used -= number_in(folder + "/memory.stat", std::string(files.totals) + cache).value_or(0);
      }
      room = std::min(room, std::clamp(limit - used, 0.0, std::max(limit, 0.0)));
    }
    if (group.find('/') == std::string::npos) return room;
  }
}

}  // namespace

double available_memory(const std::string& root) {
  const double installed =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  const double available =
      1024 * number_in(root + "/proc/meminfo", "MemAvailable:").value_or(installed / 1024);
  std::string group_1;
  std::string group_2;
  std::ifstream groups(root + "/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {  // ID:CONTROLLERS:PATH
    const std::size_t first = line.find(':') + 1;
    const std::size_t second = line.find(':', first);
    const std::string path = line.substr(second + 1);
    if (second == first) group_2 = path;
    if (line.find("memory") < second) group_1 = path;
  }
  return std::min({available, room_in_groups(root, version_1, group_1),
                   room_in_groups(root, version_2, group_2)});
}

bool can_map(std::size_t bytes) {
  void* probe = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  return probe != MAP_FAILED && munmap(probe, bytes) == 0;
}

void* allocate(std::size_t bytes, std::size_t alignment) {
  void* data = nullptr;
  return posix_memalign(&data, alignment, bytes) == 0 ? data : nullptr;
}

void release(void* data) { std::free(data); }

void prefer_huge_pages([[maybe_unused]] void* data, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  madvise(data, bytes, MADV_HUGEPAGE);
#endif
}

bool at_fork(void (*before)(), void (*in_parent)(), void (*in_child)()) noexcept {
  return pthread_atfork(before, in_parent, in_child) == 0;
}

#endif

}  // namespace mimofft::detail::platform

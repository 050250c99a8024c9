// What the library learns from its host: the memory that is left, and when to stop.
#include <filesystem>
#include <fstream>
#include <random>

#include "base/platform.hpp"
#include "check.hpp"
#include "fft/fftw.hpp"
#include "mimofft/mimofft.hpp"

namespace {

using namespace mimofft;

/// Stands in for /proc and /sys.
class FakeRoot {
 public:
  ~FakeRoot() {
    std::error_code ignored;
    std::filesystem::remove_all(root_, ignored);
  }
  void write(const std::string& path, const char* content) const {
    std::filesystem::create_directories((root_ / path).parent_path());
    std::ofstream(root_ / path) << content;
  }
  [[nodiscard]] double available() const {
    return detail::platform::available_memory(root_.string());
  }

 private:
  std::filesystem::path root_ = std::filesystem::temp_directory_path() /
                                ("mimofft-" + std::to_string(std::random_device()()));
};

void the_tightest_group_counts() {
  const FakeRoot root;
#ifdef _WIN32
  CHECK(root.available() > 1e6);
#else
  root.write("proc/meminfo", "MemTotal: 64000 kB\nMemAvailable: 1000 kB\n");
  CHECK(root.available() == 1024000);
  root.write("proc/self/cgroup", "5:cpu,memory:/old/job\n0::/user/job/step\n");
  root.write("sys/fs/cgroup/user/job/step/memory.max", "max\n");
  root.write("sys/fs/cgroup/user/job/memory.max", "9000\n");
  CHECK(root.available() == 9000);
  root.write("sys/fs/cgroup/user/job/memory.current", "5000\n");
  root.write("sys/fs/cgroup/user/job/memory.stat",
             "anon 4000\ninactive_file 700\nactive_file 300\n");
  CHECK(root.available() == 5000);
  root.write("sys/fs/cgroup/memory.max", "20000\n");
  root.write("sys/fs/cgroup/memory.current", "17000\n");
  CHECK(root.available() == 3000);
  root.write("sys/fs/cgroup/memory/old/job/memory.limit_in_bytes", "9223372036854771712\n");
  root.write("sys/fs/cgroup/memory/old/memory.limit_in_bytes", "4000\n");
  root.write("sys/fs/cgroup/memory/old/memory.usage_in_bytes", "3500\n");
  root.write("sys/fs/cgroup/memory/old/memory.stat", "active_file 1\ntotal_active_file 100\n");
  CHECK(root.available() == 600);
#endif
}

void a_check_stops_planning() {
  int checks = 0;
  {
    const Interruptible interruptible([&] {
      if (++checks == 4) throw std::runtime_error("enough");
    });
    const auto plan = [] {
      const detail::Fft<double> fft(detail::Transform::forward, 110880, Effort::patient);
    };
    CHECK(check::throws<std::runtime_error>(plan, "enough"));
  }
  CHECK(Plan(System({{1.0}}), 16).samples() == 16 && checks == 4);
}

}  // namespace

int main() { return check::run({the_tightest_group_counts, a_check_stops_planning}); }

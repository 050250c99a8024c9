#include "base/thread_pool.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

#include "base/denormals.hpp"
#include "base/interruption.hpp"
#include "base/platform.hpp"

namespace mimofft::detail {
namespace {

struct Job {
  TaskFunction function;
  const void* context;
  std::size_t tasks;
  std::size_t team;
  std::size_t members = 1;
  std::atomic<std::size_t> next_task{0};
  std::atomic<std::size_t> busy_helpers{0};

  void work(std::size_t member) {
    for (std::size_t task = next_task++; task < tasks; task = next_task++) {
      function(context, task, member);
    }
  }
};

// The phases of one frame follow each other faster than a sleeping thread wakes.
template <class Condition>
bool spin_until(const Condition& condition) {
  using Clock = std::chrono::steady_clock;
  const auto deadline = Clock::now() + std::chrono::microseconds(100);
  while (!condition()) {
    if (Clock::now() > deadline) return false;
    std::this_thread::yield();
  }
  return true;
}

class Pool {
 public:
  void run(Job& job) {
    {
      const std::scoped_lock lock(mutex_);
      grow(job.team - 1);
      open_jobs_.push_back(&job);
      open_count_ = open_jobs_.size();
    }
    for (std::size_t helper = 1; helper < job.team; ++helper) posted_.notify_one();
    job.work(0);
    std::unique_lock lock(mutex_);
    close(job);
    lock.unlock();
    const auto finished = [&] { return job.busy_helpers == 0; };
    if (spin_until(finished)) return;
    lock.lock();
    finished_.wait(lock, finished);
  }

 private:
  void grow(std::size_t helpers) {
    try {
      for (; helpers_ < helpers; ++helpers_) std::thread([this] { serve(); }).detach();
    } catch (const std::system_error&) {
      return;  // The caller does the tasks that no helper takes.
    }
  }

  void close(const Job& job) {
    open_jobs_.erase(std::remove(open_jobs_.begin(), open_jobs_.end(), &job), open_jobs_.end());
    open_count_ = open_jobs_.size();
  }

  [[noreturn]] void serve() {
    const FlushDenormals flush;
    const auto job_is_open = [&] { return open_count_ > 0; };
    for (;;) {
      spin_until(job_is_open);
      std::unique_lock lock(mutex_);
      posted_.wait(lock, job_is_open);
      Job& job = *open_jobs_.front();
      const std::size_t member = job.members++;
      ++job.busy_helpers;
      if (job.members == job.team) close(job);
      lock.unlock();
      job.work(member);
      lock.lock();
      --job.busy_helpers;
      finished_.notify_all();
    }
  }

  std::mutex mutex_;
  std::condition_variable posted_;
  std::condition_variable finished_;
  std::vector<Job*> open_jobs_;
  std::atomic<std::size_t> open_count_{0};
  std::size_t helpers_ = 0;
};

// Never destroyed, since its threads outlive main. A forked child has none of those threads and
// may inherit a held lock, so it starts over.
std::atomic<Pool*> current_pool{nullptr};
[[maybe_unused]] const bool fork_handler =
    platform::at_fork(nullptr, nullptr, [] { current_pool = nullptr; });

Pool& pool() {
  Pool* existing = current_pool;
  if (existing != nullptr) return *existing;
  auto* fresh = new Pool;
  if (current_pool.compare_exchange_strong(existing, fresh)) return *fresh;
  delete fresh;
  return *existing;
}

}  // namespace

std::size_t processor_count() { return platform::processor_count(); }

void run_tasks(std::size_t team, std::size_t tasks, TaskFunction function, const void* context) {
  const Interruptible never(nullptr);  // A task must not throw.
  Job job{function, context, tasks, std::min(team, tasks)};
  pool().run(job);
}

}  // namespace mimofft::detail
